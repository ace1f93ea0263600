package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.flow.FlowSettings;
import java.security.Provider;
import java.security.Security;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Which threads ask the JDK for ciphers, on loopback. */
class SrtKeyThreadTest {
    private static final int PAYLOADS = 60;

    /** Offers nothing, and notes who asks for what SRT's keys need. */
    private static final class Watcher extends Provider {
        private static final long serialVersionUID = 1;

        private final transient Set<String> threads = ConcurrentHashMap.newKeySet();

        Watcher() {
            super("Watcher", "1", "");
        }

        @Override
        public Service getService(String type, String algorithm) {
            if (algorithm.matches("(?i)PBKDF2.*|AES/(KW|ECB).*")) {
                threads.add(Thread.currentThread().getName());
            }
            return null;
        }
    }

    @ParameterizedTest
    @EnumSource(Threading.class)
    void theKeysOfACallerOfAListenerAndOfEachChangeAreMadeOnTheirOwnThread(Threading threading) throws Exception {
        Watcher watcher = new Watcher();
        Security.insertProviderAt(watcher, 1);
        String options = "?passphrase=correct-horse&kmrefreshrate=10&latency=1";
        Semaphore arrived = new Semaphore(0);
        try (Engine engine = Engine.start(EngineSettings.defaults().withThreading(threading))) {
            Listener listener = engine.listen(
                    "srt://127.0.0.1:0" + options,
                    request -> request.receive(request.settings(), (_, _, _) -> arrived.release()));
            Sender sender = engine.openSender(
                    "srt://127.0.0.1:" + listener.localAddress().getPort() + options,
                    FlowSettings.defaults().withWhole(true));
            sender.awaitOpen();
            for (int i = 0; i < PAYLOADS; i++) {
                sender.offer(new byte[100]);
                for (int waitedMs = 0; !arrived.tryAcquire(1, TimeUnit.MILLISECONDS); waitedMs++) {
                    assertTrue(waitedMs < 20_000, "payload " + i + " did not arrive");
                    if (threading == Threading.CALLER) {
                        engine.poll();
                    }
                }
            }
        } finally {
            Security.removeProvider(watcher.getName());
        }
        assertEquals(Set.of("evenflow-keys"), watcher.threads);
    }
}
