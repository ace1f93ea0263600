package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What is known of a test before its streams are opened.
 *
 * @param peer the server as the user named it, or the client's address
 * @param sockets the number of each stream in the output
 * @param interval the time between reports, or zero for one report of the whole test
 */
public record TestIdentity(
        boolean isClient,
        HostPort peer,
        String cookie,
        Instant began,
        TestTerms terms,
        List<Integer> sockets,
        Duration interval) {
    /** Returns the stream numbers that iperf3 would usually print, being its descriptors: 5, 7, 9 and so on. */
    public static IntStream socketNumbers() {
        return IntStream.iterate(5, number -> number + 2);
    }

    /** Returns whether this end sends on a stream. */
    public boolean sends(int stream) {
        return terms.clientSends(stream) == isClient;
    }
}
