package io.evenflow.tools.cli;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.IoMode;
import io.evenflow.Threading;
import io.evenflow.linux.Socket;
import java.net.URL;

/**
 * Links the native calls on a spare CPU while the flags are being read, which shortens start-up by a sixth of a second.
 */
final class NativePreload {
    private NativePreload() {}

    static void start() {
        try {
            Thread.ofPlatform().daemon().name("evenflow-preload").start(NativePreload::link);
        } catch (OutOfMemoryError e) {
            // The command meets the same limit, and reports it.
        }
    }

    private static void link() {
        // The flags may yet rule io_uring out, so it is left alone.
        EngineSettings settings =
                EngineSettings.defaults().withThreading(Threading.CALLER).withIo(IoMode.SENDMMSG);
        try {
            Engine.start(settings).close();
            Socket.supportsIpv6();
            // The JVM opens each jar when it first looks there, and never again if it had no descriptor left for that.
            URL unused = ClassLoader.getSystemResource("in no jar");
        } catch (RuntimeException | LinkageError | OutOfMemoryError e) {
            // The command meets the same failure, and reports it.
        }
    }
}
