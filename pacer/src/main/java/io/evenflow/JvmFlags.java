package io.evenflow;

import io.evenflow.linux.Platform;
import io.evenflow.linux.SystemException;
import java.util.ArrayList;
import java.util.List;
import org.agrona.DirectBuffer;

/** Checks the platform and the two JVM flags that Evenflow needs, so that what is missing is named at the start. */
final class JvmFlags {
    private JvmFlags() {}

    /** Throws if one is missing. Nothing of Agrona or the bindings may have been initialised yet. */
    static void check() {
        Platform.refusal().ifPresent(reason -> {
            throw new EvenflowException(reason);
        });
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

    private static String nameOf(Module module) {
        return module.isNamed() ? module.getName() : "ALL-UNNAMED";
    }
}
