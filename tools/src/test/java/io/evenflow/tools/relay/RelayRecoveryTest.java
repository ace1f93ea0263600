package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** The relay on a network that is not ready, or that changes. Names come from a hosts file, so no query is sent. */
@Tag("slow")
class RelayRecoveryTest {
    @TempDir
    Path folder;

    private Path hosts() {
        return folder.resolve("hosts");
    }

    private TestProcess near(TestNetwork lab, String arguments) throws IOException {
        return near(lab, arguments, Path.of("/dev/zero"));
    }

    private TestProcess near(TestNetwork lab, String arguments, Path input) throws IOException {
        String script = "JDK_JAVA_OPTIONS=-Djdk.net.hosts.file=" + hosts() + " exec \"$@\" <" + input;
        return lab.evenflowUnder("a", "relay " + arguments, "sh", "-c", script, "sh");
    }

    private static long count(TestProcess relay, String text) throws IOException {
        return relay.err().lines().filter(line -> line.contains(text)).count();
    }

    private static void awaitOpen(TestProcess relay, String address) throws Exception {
        relay.await("(: open, " + Pattern.quote(address) + ")");
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void keepsAFlowThroughAnOutageAndFollowsANameWithinFiveSeconds() throws Exception {
        Files.writeString(hosts(), "10.77.2.2 four\nfd77:2::2 six\n");
        try (TestNetwork lab = new TestNetwork("nft");
                TestProcess far = lab.evenflow("b", "relay tfrc://:5348 udp://10.77.1.2:6000");
                TestProcess farDccp = lab.evenflow("b", "relay dccp://:5349 udp://127.0.0.1:9");
                TestProcess farSender = lab.evenflow("b", "relay udp://127.0.0.1:0 tfrc://:5350");
                TestProcess idle = near(lab, "udp://:5000 tfrc://four");
                TestProcess busy = near(lab, "udp://:5001 dccp://six:5349");
                TestProcess receiver = near(lab, "tfrc://six:5350 -")) {
            lab.netlab(
                    "run",
                    "b",
                    "sh",
                    "-c",
                    "ip address add 10.77.2.3/24 dev eth0; ip address add fd77:2::3/64 dev eth0 nodad");
            awaitOpen(idle, "10.77.2.2");
            awaitOpen(busy, "[fd77:2::2]");
            awaitOpen(receiver, "[fd77:2::2]");
            String silence = "nft 'add table inet t; add chain inet t c { type filter hook forward priority 0; };"
                    + " add rule inet t c ip daddr 10.77.2.2 drop; add rule inet t c ip saddr 10.77.2.2 drop;"
                    + " add rule inet t c ip6 daddr fd77:2::2 drop; add rule inet t c ip6 saddr fd77:2::2 drop'";
            lab.netlab("run", "r", "sh", "-c", silence + "; sleep 3; nft delete table inet t; sleep 1");
            for (TestProcess end : List.of(far, farDccp, farSender)) {
                assertEquals(1, count(end, "from: open, 10.77.1.2") + count(end, "open, [fd77:1::2]"), end.err());
                assertEquals(0, count(end, "closed"), end.err());
            }

            lab.netlab("run", "r", "sh", "-c", silence);
            long silentNs = System.nanoTime();
            Files.writeString(hosts(), "10.77.2.3 four\nfd77:2::3 six\n");
            awaitOpen(idle, "10.77.2.3");
            awaitOpen(busy, "[fd77:2::3]");
            awaitOpen(receiver, "[fd77:2::3]");
            assertTrue(System.nanoTime() - silentNs < 5_000_000_000L);
            lab.netlab("run", "r", "nft", "delete table inet t");
            assertEquals(5, lab.probe(5, 20).number("/received"));
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void waitsForANameARouteAndALocalAddressAndSaysWhyOnce() throws Exception {
        Files.writeString(hosts(), "");
        try (TestNetwork lab = new TestNetwork("ip")) {
            lab.netlab("run", "a", "sh", "-c", "ip route del 10.77.2.0/24; ip route del fd77:2::/64");
            try (TestProcess far = lab.evenflow("b", "relay tfrc://:5348 -");
                    TestProcess named = near(lab, "udp://10.77.1.9:5000 tfrc://far");
                    TestProcess literal = near(lab, "udp://239.77.0.1:5001 udp://[fd77:2::2]:6000")) {
                named.await("(to: unknown host 'far'; trying again)");
                named.await("(from: .*; trying again)");
                literal.await("(to: .*; trying again)");
                literal.await("(from: .*; trying again)");
                // The name's first address never answers.
                Files.writeString(hosts(), "10.77.2.9 far\n10.77.2.2 far\n");
                named.await("(to: cannot send to 10.77.2.2.*; trying again)");
                lab.netlab(
                        "run",
                        "a",
                        "sh",
                        "-c",
                        "ip route add default via 10.77.1.1; ip -6 route add default via fd77:1::1;"
                                + " ip address add 10.77.1.9/24 dev eth0");
                awaitOpen(named, "10.77.1.9");
                awaitOpen(named, "10.77.2.2");
                awaitOpen(literal, "239.77.0.1");
                awaitOpen(literal, "[fd77:2::2]");
                far.await("(from: open)");
                assertEquals(1, count(named, "unknown host"), named.err());
                assertEquals(2, count(literal, "trying again"), literal.err());
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void aResolverThatHangsHoldsUpNothingElse() throws Exception {
        // Opening a FIFO blocks until it has a writer.
        assertTrue(TestProcess.succeeds("mkfifo", hosts().toString()));
        try (TestNetwork lab = new TestNetwork("ip", "--direct");
                TestProcess relay = near(lab, "-J udp://:5000 tfrc://far")) {
            relay.await("(from: open)");
            assertEquals(0, lab.probe(3, 100).number("/received"));
            relay.await("(no answer from the resolver in 5 s; trying again)");
            relay.signal("TERM");
            assertEquals(3, relay.result(0).number("/dropped_no_peer"));
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void aWrongAddressIsAnErrorAtOnceEvenIfItsHostIsUnknown() throws Exception {
        Files.writeString(hosts(), "");
        try (TestNetwork lab = new TestNetwork("ip", "--direct");
                TestProcess option = near(lab, "- tfrc://far?ttl=3");
                TestProcess name = near(lab, "- tfrc://no..host");
                TestProcess number = near(lab, "- tfrc://10.77.2.256")) {
            assertEquals(1, option.status());
            assertTrue(option.err().contains("'ttl' does not apply"), option.err());
            for (TestProcess malformed : List.of(name, number)) {
                assertEquals(2, malformed.status());
                assertTrue(malformed.err().contains("neither a host's name nor an IP address"), malformed.err());
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void standardInputWaitsForAPeerAndFailsIfNoneCame() throws Exception {
        Path file = Files.write(folder.resolve("from"), new byte[100_000]);
        try (TestNetwork lab = new TestNetwork("ip", "--direct");
                TestProcess tfrc = near(lab, "-J - tfrc://10.77.2.2", file);
                TestProcess dccp = near(lab, "-J - dccp://[fd77:2::2]", file);
                TestProcess raw = near(lab, "-J - dccp+ip://10.77.2.2", file)) {
            for (TestProcess relay : List.of(tfrc, dccp, raw)) {
                relay.await("(trying again)");
                relay.signal("TERM");
                ParsedJson result = relay.result(1);
                assertEquals(1316, result.number("/bytes_in"));
                assertEquals(1, result.number("/dropped_no_peer"));
                assertEquals("the relay was stopped before the end of the stream", result.text("/error"));
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void standardInputCrossesANarrowPathWholeOverDccp() throws Exception {
        byte[] content = new byte[100_003];
        new SplittableRandom(1).nextBytes(content);
        Path from = Files.write(folder.resolve("from"), content);
        try (TestNetwork lab = new TestNetwork("ip")) {
            lab.netlab("run", "r", "ip", "link", "set", "to-b", "mtu", "1280");
            for (String host : List.of("10.77.2.2", "[fd77:2::2]")) {
                Path to = folder.resolve("to");
                try (TestProcess far = lab.evenflowUnder(
                                "b", "relay -1 dccp://:5348 -", "sh", "-c", "exec \"$@\" >" + to, "sh");
                        TestProcess near = near(lab, "-b 5M - dccp://" + host, from)) {
                    assertEquals(0, near.status(), near.err());
                    assertEquals(0, far.status(), far.err());
                    assertEquals(1, count(near, "rather than 1400, to fit the path's MTU"), near.err());
                }
                assertArrayEquals(content, Files.readAllBytes(to));
            }
        }
    }
}
