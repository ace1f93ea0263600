package io.evenflow;

import io.evenflow.linux.SystemException;
import java.util.ArrayList;
import java.util.List;
import org.agrona.DirectBuffer;

/** Checks the two JVM flags that Evenflow needs, so that a missing one is named instead of failing deep inside. */
final class JvmFlags {
    private JvmFlags() {}

    /** Throws if one is missing. Nothing of Agrona or the bindings may have been initialised yet. */
    static void check() {
        if (!System.getProperty("os.name").equals("Linux")) {
            throw new EvenflowException("Evenflow needs Linux, and this is " + System.getProperty("os.name"));
        }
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
