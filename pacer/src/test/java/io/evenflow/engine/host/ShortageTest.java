package io.evenflow.engine.host;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ShortageTest {
    private static String behind(Throwable failure) {
        return Shortage.behind(failure).orElse("");
    }

    /** The texts are the JDK's. */
    @Test
    void findsTheLimitBehindAnyFailure() {
        String direct = "Cannot reserve 9 bytes of direct buffer memory (allocated: 0, limit: 16777216)";
        Error failedClass = new NoClassDefFoundError("Could not initialize class A");
        failedClass.initCause(new ExceptionInInitializerError("Exception java.lang.OutOfMemoryError: " + direct));

        assertEquals("out of direct memory (-XX:MaxDirectMemorySize is 16 MiB)", behind(failedClass));
        assertTrue(behind(new OutOfMemoryError("unable to create native thread: possibly out of memory"))
                .startsWith("cannot start a thread (ulimit -u is "));
        assertTrue(behind(new UncheckedIOException(new IOException("Too many open files")))
                .matches("too many open files \\(ulimit -n is \\d+\\)"));
        assertEquals("", behind(new IllegalStateException("something else")));
        assertEquals("", behind(new EvenflowException("refused: too many open files")));
    }

    @Test
    void addsTheLimitToAMessageOnce() {
        Exception cause = new IOException("Too many open files");
        String named = Shortage.messageOf(new EvenflowException("cannot write a: Too many open files", cause));

        assertTrue(named.matches("cannot write a: Too many open files \\(ulimit -n is \\d+\\)"), named);
        assertEquals(named, Shortage.messageOf(new EvenflowException(named, cause)));
    }

    @Test
    void aHandlerThatRunsOutOfHeapFailsItsFlowWithTheLimit() throws Exception {
        try (Engine engine = Engine.start();
                Flow receiver = engine.openReceiver("udp://127.0.0.1:0", FlowSettings.defaults(), (_, _, _) -> {
                    throw new OutOfMemoryError("Java heap space");
                });
                Sender sender = engine.openSender(
                        "udp://127.0.0.1:" + receiver.socket().localAddress().getPort(), FlowSettings.defaults())) {
            sender.offer(new byte[1]);

            assertTrue(receiver.awaitClosed(Duration.ofSeconds(20)));
            assertEquals(Optional.of(FailureCause.SYSTEM_ERROR), receiver.failureCause());
            assertTrue(receiver.failure().orElseThrow().contains("out of heap memory (-Xmx allows "));
        }
    }
}
