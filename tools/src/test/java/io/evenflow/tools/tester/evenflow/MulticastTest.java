package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Real multicast, which never leaves the namespaces of a lab. Hosts b, c and d are 10.77.1.3, 4 and 5. GroupTest checks
 * the rates that a group reaches, and how soon, in virtual time.
 */
@Tag("slow")
class MulticastTest {
    private static final String GROUP = "239.77.0.1";
    private static final String SEND = "mcast send " + GROUP + " --json-stream -i 0.5 -t 150";
    private static final String RECEIVE = "mcast recv " + GROUP + " -J";
    private static final String WAITING = "(Waiting for a sender)";
    private static final int WINDOW_INTERVALS = 6;

    @TempDir
    Path folder;

    @Test
    void followsTheSlowestReceiverAsReceiversComeAndGo() throws Exception {
        try (TestNetwork lab = new TestNetwork("tc", "--bridge", "4mbit,10mbit,25mbit");
                TestProcess slow = lab.evenflow("b", RECEIVE);
                TestProcess middling = lab.evenflow("c", RECEIVE);
                TestProcess fast = lab.evenflow("d", RECEIVE);
                TestProcess sender = after(lab, SEND, slow, middling, fast)) {
            awaitLimit(sender, 4e6, "10.77.1.3");
            slow.signal("TERM");
            assertTrue(slow.result(1).number("/end/sum_received/packets") > 0);
            awaitLimit(sender, 10e6, "10.77.1.4");
            middling.signal("KILL");
            awaitLimit(sender, 25e6, "10.77.1.5");
            // A relay has no warm-up, which would compete with the running flow.
            try (TestProcess joiner = lab.evenflow("b", "relay tfmcc://" + GROUP + " udp://127.0.0.1:6000")) {
                awaitLimit(sender, 4e6, "10.77.1.3");
                joiner.signal("KILL");
                fast.signal("KILL");
            }
            // RFC 4654 §3.3 halves the rate again and again. This is three halvings.
            awaitWindow(sender, window -> rate(window) < 4e6 / 8);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "239.77.0.1, '', 239.77.0.1, 10.77.1.3, ttl 4",
        "232.77.0.1, 10.77.1.2, 10.77.1.2, 10.77.1.3, ttl 4",
        "ff15::77, '', ff15::77, fd77:1::3, hlim 4",
        "ff35::8000:77, fd77:1::2, fd77:1::2, fd77:1::3, hlim 4"
    })
    void usesTheChosenInterfaceAndHopLimit(String group, String source, String reportsTo, String receiver, String hops)
            throws Exception {
        String flags = group + " --interface eth0 --ttl 4" + (source.isEmpty() ? "" : " --source " + source);
        try (TestNetwork lab = new TestNetwork("tcpdump", "--bridge", "none")) {
            addPreferredInterface(lab, "a");
            addPreferredInterface(lab, "b");
            try (TestProcess data = capture(lab, "udp and dst port 5348");
                    TestProcess reports = capture(lab, "udp and dst port 5349");
                    TestProcess far = lab.evenflow("b", "mcast recv -J " + flags);
                    TestProcess near = lab.evenflow("a", "mcast send -t 60 -i 0.2 -b 10M " + flags)) {
                near.await("( \\[?" + receiver + "]?:\\d+\n)");
                near.signal("TERM");
                ParsedJson received = far.result(0);
                near.status();
                assertFalse(near.err().contains("no receiver reported"), near.err());
                assertEquals("tfmcc", received.text("/start/wire"));
                assertTrue(received.number("/end/sum_received/packets") > 0);
                assertEquals(0, data.status());
                assertTrue(data.out().matches("(?s).* eth0 +Out .*" + hops + ",.*> " + group + ".5348.*"), data.out());
                assertEquals(0, reports.status());
                assertTrue(reports.out().matches("(?s).* eth0 .*> " + reportsTo + ".5349.*"), reports.out());
            }
        }
    }

    /** The stranger's 10 Mbit/s is above the minimum, so only the key keeps it from setting the rate. */
    @Test
    void isHeldBackByNeitherAReceiverBelowTheMinimumNorAStranger() throws Exception {
        String ours = " --key-file " + Files.writeString(folder.resolve("ours"), "the secret that this group shares");
        String theirs = " --key-file " + Files.writeString(folder.resolve("theirs"), "the secret of some other group");
        try (TestNetwork lab = new TestNetwork("tc", "--bridge", "10mbit,20mbit,300kbit");
                TestProcess stranger = lab.evenflow("b", RECEIVE + theirs);
                TestProcess member = lab.evenflow("c", RECEIVE + ours);
                TestProcess slow = lab.evenflow("d", RECEIVE + ours);
                TestProcess sender = after(lab, SEND + " --min-rate 1M" + ours, stranger, member, slow)) {
            assertTrue(slow.result(1).text("/error").contains("slow"), slow.err());
            awaitLimit(sender, 20e6, "10.77.1.4");
            assertTrue(stranger.result(1).text("/error").contains("another key"), stranger.err());
            assertFalse(sender.out().contains("10.77.1.3"), sender.out());
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void aRelayRejoinsAfterItsSenderRestarts() throws Exception {
        String group = "tfmcc://" + GROUP + ":7000?interface=eth0";
        try (TestNetwork lab = new TestNetwork("ip", "--bridge", "none");
                TestProcess far = lab.evenflow("b", "relay " + group + " udp://10.77.1.2:6000")) {
            int sessions = 0;
            for (String ending : List.of("TERM", "KILL", "TERM")) {
                try (TestProcess near =
                        lab.evenflow("a", "relay -i 0.1 --max-delay 30s --min-rate 2M udp://:5000 " + group)) {
                    near.await("(from: open)");
                    // A sender that closes ends the receiver's flow, and one that is killed is replaced within it.
                    far.await(++sessions < 3 ? "(?s)(from: open.*?){" + sessions + "}" : "(has taken its place)");
                    assertEquals(20, lab.probe(20, 100).number("/received"), near.err() + far.err());
                    near.await("(limited by 10.77.1.3)");
                    near.signal(ending);
                    near.status();
                }
            }
        }
    }

    @Execution(ExecutionMode.CONCURRENT)
    @Test
    void aSenderSaysThatNobodyReported() throws Exception {
        try (TestNetwork lab = new TestNetwork("ip", "--bridge", "none");
                TestProcess sender = lab.evenflow("a", "mcast send " + GROUP + " -t 0.5")) {
            assertEquals(0, sender.status());
            assertTrue(sender.err().contains("no receiver reported"), sender.err());
        }
    }

    /** Starts a sender once its receivers have joined. They spin, so it needs priority where cores are few. */
    private static TestProcess after(TestNetwork lab, String command, TestProcess... receivers) throws Exception {
        for (TestProcess receiver : receivers) {
            receiver.await(WAITING);
        }
        return lab.urgently("a", command);
    }

    /** Adds a link to nowhere, which the routes prefer for multicast. */
    private static void addPreferredInterface(TestNetwork lab, String host) throws Exception {
        lab.netlab("run", host, "sh", "-ec", """
                ip link add eth1 type veth peer name eth2
                ip link set eth1 up
                ip link set eth2 up
                ip address add 10.77.9.1/24 dev eth1
                ip route replace 224.0.0.0/4 dev eth1
                ip -6 route add multicast ff00::/9 dev eth1 table local
                """);
    }

    /** Captures one packet on any interface of the sender. */
    private static TestProcess capture(TestNetwork lab, String filter) throws IOException {
        return lab.start("a", "tcpdump -i any -n -v -l -c 1 " + filter);
    }

    /** Waits for three seconds in which one receiver sets the rate, and keeps it within a tenth above its link's. */
    private static void awaitLimit(TestProcess sender, double link, String receiver) throws Exception {
        awaitWindow(
                sender,
                window -> rate(window) <= 1.1 * link
                        && window.stream()
                                .allMatch(each ->
                                        receiver.equals(each.values().get("/data/tfrc/limiting_receiver/host"))));
    }

    private static double rate(List<ParsedJson> window) {
        return 8
                * window.stream()
                        .mapToDouble(each -> each.number("/data/sum/bytes"))
                        .sum()
                / window.stream()
                        .mapToDouble(each -> each.number("/data/sum/seconds"))
                        .sum();
    }

    /** Waits until the latest intervals, all of them yet to come, pass a check. */
    private static void awaitWindow(TestProcess sender, Predicate<List<ParsedJson>> check) throws Exception {
        sender.awaitIntervals(all ->
                all.size() >= WINDOW_INTERVALS && check.test(all.subList(all.size() - WINDOW_INTERVALS, all.size())));
    }
}
