package io.evenflow.engine.connect;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FailureCause;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * Attempts, in virtual time. The test asks for each name first, and the dialer joins that query, so no resolver is
 * asked. The times are those of the documentation.
 */
class DialerTest {
    private static final long MS = 1_000_000;

    private final ConnectThreads threads = new ConnectThreads();
    private final Semaphore woken = new Semaphore(0);
    private final List<CompletableFuture<List<String>>> answers = new ArrayList<>();

    @AfterEach
    void stopThreads() {
        answers.forEach(answer -> answer.cancel(false));
        threads.close();
    }

    private Dialer<String> dialer(String host) {
        return new Dialer<>(FlowAddress.parse("tfrc://" + host), true, threads, woken::release, FlowAddress::host);
    }

    /** Starts a look-up that hangs until the result is completed. */
    private CompletableFuture<List<String>> lookUp(String host) {
        CompletableFuture<List<String>> answer = new CompletableFuture<>();
        answers.add(answer);
        var unused = threads.ask("host " + host, answer::join);
        return answer;
    }

    private String made(Dialer<String> dialer, long nowNs) {
        String host;
        while ((host = dialer.poll(nowNs)) == null) {
            woken.acquireUninterruptibly();
        }
        return host;
    }

    private String attempt(Dialer<String> dialer, long nowNs, String... addresses) {
        CompletableFuture<List<String>> answer = lookUp("far.invalid");
        dialer.dial();
        assertNull(dialer.poll(nowNs));
        answer.complete(List.of(addresses));
        return made(dialer, nowNs);
    }

    @Test
    void backsOffFromHalfASecondToTwoUntilAConnectionHasLasted() {
        Dialer<String> dialer = dialer("127.0.0.1");
        List<Long> pausesMs = new ArrayList<>();
        long nowNs = 0;
        for (long openMs : new long[] {0, 0, 100, 0, 3000, 0}) {
            made(dialer, nowNs);
            dialer.onConnectionEnd(openMs > 0, openMs * MS);
            dialer.dial();
            assertNull(dialer.poll(dialer.deadlineNs() - 1));
            pausesMs.add((dialer.deadlineNs() - nowNs) / MS);
            nowNs = dialer.deadlineNs();
        }
        assertEquals(List.of(500L, 1000L, 2000L, 2000L, 2000L, 500L), pausesMs);
    }

    @Test
    void triesEachAddressInTurnAndStaysWithOneThatAnswered() {
        Dialer<String> dialer = dialer("far.invalid");
        List<String> tried = new ArrayList<>();
        for (boolean opens : new boolean[] {false, true, false, false}) {
            tried.add(attempt(dialer, tried.size() * 2000 * MS, "127.0.0.2", "127.0.0.3"));
            dialer.onConnectionEnd(opens, 0);
        }
        assertEquals(List.of("127.0.0.2", "127.0.0.3", "127.0.0.3", "127.0.0.2"), tried);
    }

    @Test
    void usesTheLastAnswerOnceTheResolverHasHungForASecond() {
        Dialer<String> dialer = dialer("far.invalid");
        attempt(dialer, 0, "127.0.0.2");
        var unused = lookUp("far.invalid");
        dialer.dial();
        assertNull(dialer.poll(2000 * MS));
        assertEquals(3000 * MS, dialer.deadlineNs());
        assertEquals("127.0.0.2", made(dialer, 3000 * MS));
    }

    @Test
    void twoHundredFlowsWaitForAHangingNameAndHoldUpNoOther() {
        var unused = lookUp("hangs.invalid");
        List<Dialer<String>> waiting = new ArrayList<>();
        for (int i = 0; i < 200; i++) {
            waiting.add(dialer("hangs.invalid"));
            assertNull(waiting.getLast().poll(0));
        }
        assertEquals("127.0.0.2", attempt(dialer("far.invalid"), 0, "127.0.0.2"));

        Dialer<String> first = waiting.getFirst();
        assertNull(first.poll(4999 * MS));
        EvenflowException error = assertThrows(EvenflowException.class, () -> first.poll(5000 * MS));
        assertEquals(FailureCause.UNKNOWN_HOST, error.failureCause());
        assertTrue(first.shouldRetry(error));
        assertFalse(first.shouldRetry(new EvenflowException("a wrong option")));
    }
}
