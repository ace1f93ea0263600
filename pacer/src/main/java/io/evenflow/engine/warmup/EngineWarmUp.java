package io.evenflow.engine.warmup;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.IoMode;
import io.evenflow.Threading;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** What {@link Engine#warmUp} does: it runs each kind of stream between two throwaway engines. */
public final class EngineWarmUp {
    private static final FlowSettings PLAIN = FlowSettings.defaults()
            .withMaxBitsPerSecond(200_000_000)
            .withReportInterval(Duration.ofMillis(100))
            .withDrainTimeout(Duration.ofMillis(50));
    private static final FlowSettings LIVE = PLAIN.withLatency(Duration.ofMillis(20));

    private EngineWarmUp() {}

    /**
     * Runs until the JIT has settled, or the time is up.
     *
     * @param io the way in which the real engine reads its sockets
     */
    public static void run(EngineSettings real, IoMode io, Duration limit, Consumer<String> notices)
            throws InterruptedException {
        long startNs = System.nanoTime();
        long limitNs = TimeUnit.NANOSECONDS.convert(limit);
        EngineSettings alike = EngineSettings.defaults()
                .withIo(io)
                .withAlwaysSpin(real.alwaysSpin())
                .withLogger(new SilentLogger())
                .withNoticeHandler(_ -> {});
        // A logger may set itself up when it is first asked.
        real.logger().isLoggable(System.Logger.Level.DEBUG);
        try (Engine near = Engine.start(alike.withThreading(real.threading()));
                Engine far = Engine.start(alike.withThreading(Threading.CALLER))) {
            EnginePair pair = new EnginePair(
                    near, real.threading() == Threading.CALLER, far, () -> System.nanoTime() - startNs >= limitNs);
            WarmUpLoop loop = new WarmUpLoop(pass(pair), Integer.MAX_VALUE, notices);
            while (!loop.isDone() && !pair.isTimeUp()) {
                loop.runRound();
            }
        } catch (EvenflowException e) {
            notices.accept(WarmUpLoop.NOTICE + e.getMessage());
        }
    }

    private static List<StreamRound> pass(EnginePair pair) {
        byte[] secret = new byte[16];
        new SecureRandom().nextBytes(secret);
        return List.of(
                new StreamRound(pair, "tfrc", "", LIVE),
                new StreamRound(pair, "srt", "", LIVE),
                new StreamRound(pair, "srt", "?passphrase=" + HexFormat.of().formatHex(secret), LIVE),
                new StreamRound(
                        pair, "tfrc", "", LIVE.withKey(SharedKey.of(secret)).withEncryption(true)),
                new StreamRound(pair, "tfrc", "", PLAIN));
    }
}
