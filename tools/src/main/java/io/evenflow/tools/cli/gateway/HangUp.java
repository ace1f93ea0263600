package io.evenflow.tools.cli.gateway;

import io.evenflow.linux.process.ThisProcess;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;

/** Catches SIGHUP, at which the JVM would otherwise shut down. */
final class HangUp {
    private HangUp() {}

    /**
     * Runs an action at each signal from now on, on a new thread. The JDK's only way is {@code sun.misc.Signal}, which
     * is called by reflection because the compiler's warning about it cannot be turned off.
     *
     * @throws IllegalArgumentException if the JVM was told to leave signals alone
     */
    static void onEach(Runnable action) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            MethodHandle run = MethodHandles.publicLookup()
                    .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                    .bindTo(action);
            Object hangUp = signal.getConstructor(String.class).newInstance("HUP");
            Object proxy =
                    MethodHandleProxies.asInterfaceInstance(handler, MethodHandles.dropArguments(run, 0, signal));
            Method handle = signal.getMethod("handle", signal, handler);
            // The JVM does not catch a signal that is ignored, as this one is by the launchers and by nohup.
            ThisProcess.stopIgnoringHangUp();
            handle.invoke(null, hangUp, proxy);
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(
                    "this JVM cannot catch SIGHUP; it needs the module jdk.unsupported, and no -Xrs", e);
        }
    }
}
