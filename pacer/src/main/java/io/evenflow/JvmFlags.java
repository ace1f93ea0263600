package io.evenflow;

import io.evenflow.linux.Platform;
import io.evenflow.linux.SystemException;
import java.lang.reflect.Method;
import java.security.CodeSource;
import java.util.ArrayList;
import java.util.List;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.AtomicBuffer;

/** Checks the platform, the version of Agrona and the two JVM flags, so that what is missing is named at the start. */
final class JvmFlags {
    private JvmFlags() {}

    /** Throws if one is missing. Nothing of Agrona or the bindings may have been initialised yet. */
    static void check() {
        Platform.refusal().ifPresent(reason -> {
            throw new EvenflowException(reason);
        });
        checkAgrona();
        List<String> missing = new ArrayList<>();
        Module agrona = DirectBuffer.class.getModule();
        if (!Object.class.getModule().isExported("jdk.internal.misc", agrona)) {
            missing.add("--add-opens java.base/jdk.internal.misc=" + nameOf(agrona));
        }
        Module bindings = SystemException.class.getModule();
        if (!bindings.isNativeAccessEnabled()) {
            missing.add("--enable-native-access=" + nameOf(bindings));
        }
        if (!missing.isEmpty()) {
            throw new EvenflowException("start the JVM with " + String.join(" ", missing));
        }
    }

    /** It looks for the newest method that we need, since a jar that bundles Agrona does not give Agrona's version. */
    private static void checkAgrona() {
        try {
            Method unused = AtomicBuffer.class.getMethod("putIntRelease", int.class, int.class);
        } catch (NoSuchMethodException e) {
            CodeSource source = AtomicBuffer.class.getProtectionDomain().getCodeSource();
            throw new EvenflowException("Evenflow needs Agrona 2.1.0 or later, and found an older one"
                    + (source == null ? "" : " in " + source.getLocation()));
        }
    }

    private static String nameOf(Module module) {
        return module.isNamed() ? module.getName() : "ALL-UNNAMED";
    }
}
