package io.evenflow.tools.tester.iperf3;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.RealIperf3;
import io.evenflow.tools.testing.TestProcess;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Paths that lose a greeting or part of a count, and hosts whose routes lead elsewhere. */
@Tag("slow")
class IperfPathTest extends IperfLab {
    /** Has the router drop the first greeting that matches. Over IPv4, one has 32 bytes. */
    private void dropFirstGreeting(String match) throws Exception {
        dropWhere(match + " udp length 12 quota until 40 bytes");
    }

    @Test
    void aLostGreetingIsSurvivedAndLeavesNoTraceInTheFigures() throws Exception {
        List<String> lost = List.of("udp dport 5300", "udp sport 5301", "udp dport 5201", "udp sport 5202");
        for (String match : lost) {
            dropFirstGreeting(match);
        }
        List<TestProcess> servers = List.of(
                start(true, "b", "-s -1 -J -p 5300"),
                start(true, "b", "-s -1 -J -p 5301"),
                start(false, "b", "-s -1 -J -p 5201"),
                start(false, "b", "-s -1 -J -p 5202"));
        awaitListening(servers.size());
        List<TestProcess> clients = new ArrayList<>();
        for (String match : lost) {
            // The last is iperf3's own client, which never repeats its request.
            clients.add(start(
                    clients.size() == 3,
                    "a",
                    "-c 10.77.2.2 -u -J -P 2 -k 20 -l 500 -b 100k -p " + match.replaceAll("\\D", "")));
        }
        for (int i = 0; i < lost.size(); i++) {
            double sent = RealIperf3.result(clients.get(i)).number("/end/sum_sent/bytes");
            ParsedJson served = RealIperf3.result(servers.get(i));
            assertEquals(sent, served.sum("/intervals/\\d+/sum/bytes"), lost.get(i));
            assertEquals(0, served.sum("/end/streams/\\d/udp/out_of_order"), lost.get(i));
            // A greeting that is taken for data adds a part of the clock's whole reading.
            assertTrue(
                    served.sum("/end/streams/\\d/udp/jitter_ms") < 500,
                    servers.get(i).out());
        }
        assertEquals(4, lab.netlab("run", "r", "nft", "list ruleset").split("used [1-9]", -1).length - 1);
    }

    @Test
    void aRealClientThatHasLostPartOfItsCountIsSentAnEighthMore() throws Exception {
        drop("{ 10, 20 }");
        start(false, "b", "-s -1");
        awaitListening(1);
        ParsedJson result = RealIperf3.result(start(true, "a", "-c 10.77.2.2 -u -J -R -k 80 -l 200 -b 0"));
        assertEquals(90 * 200, result.number("/end/sum_sent/bytes"));
        assertEquals(2, result.number("/end/sum_received/lost_packets"));
    }

    @Test
    void aServerIsAskedOnlyForOffloadsThatItsKernelTakes() throws Exception {
        for (int length : new int[] {200, 8000}) {
            start(true, "b", "-s -1 -p " + (5300 + length));
        }
        awaitListening(2);
        for (int length : new int[] {200, 8000}) {
            String flags = "-c 10.77.2.2 -u -J -R --gsro -k 20 --rcv-timeout 10000 -l " + length;
            ParsedJson result = RealIperf3.result(start(false, "a", flags + " -p " + (5300 + length)));
            assertTrue(result.number("/end/sum_received/bytes") >= 20 * length, result.toString());
        }
    }

    private void ip(String host, String commands) throws Exception {
        lab.netlab("run", host, "sh", "-ec", "ip " + commands.replace("; ", "; ip "));
    }

    @Test
    void aClientAndAServerKeepToTheirDeviceWhereTheRoutesChooseAnother() throws Exception {
        String decoy = "link add decoy type veth peer name void; link set decoy up; link set void up; route add ";
        ip("a", decoy + "10.77.2.2 dev decoy");
        ip("b", decoy + "10.77.1.2 dev decoy");
        start(false, "b", "-s --bind-dev eth0");
        start(false, "b", "-s -p 5202 -B 10.77.2.2%eth0");
        awaitListening(2);
        String test = " -u -J --bidir -k 10 -l 100 --connect-timeout ";
        List<TestProcess> clients = List.of(
                start(false, "a", "-c 10.77.2.2 --bind-dev eth0" + test + 30_000),
                start(false, "a", "-c 10.77.2.2%eth0 -p 5202" + test + 30_000),
                start(false, "a", "-c 10.77.2.2 -B 10.77.1.2%eth0" + test + 30_000));
        TestProcess unbound = start(false, "a", "-c 10.77.2.2 -B 10.77.1.2" + test + 500);
        TestProcess otherDevice = start(true, "b", "-c 127.0.0.1 -u");
        for (TestProcess client : clients) {
            ParsedJson result = RealIperf3.result(client);
            assertEquals(1000, result.number("/end/sum_received/bytes"));
            assertEquals(1000, result.number("/end/sum_received_bidir_reverse/bytes"));
            assertEquals("10.77.2.2", result.text("/start/connecting_to/host"));
        }
        assertEquals(1, unbound.status(), unbound.out());
        assertEquals(1, otherDevice.status(), otherDevice.out());
    }

    @Test
    void aServerFollowsADeviceThatIsMadeAgain() throws Exception {
        String link = "link add vpn type veth peer name vpn netns " + lab.namespace("a") + "; link set vpn up";
        ip("b", link);
        start(false, "b", "-s --bind-dev vpn").await("(Server listening)");
        ip("b", "link delete vpn; " + link + "; address add 192.0.2.2/24 dev vpn");
        ip("a", "link set vpn up; address add 192.0.2.1/24 dev vpn");
        awaitInB("[ $(ss -Hltun | grep -c %vpn:5201) -ge 2 ]");

        ParsedJson result = RealIperf3.result(start(true, "a", "-c 192.0.2.2 -u -J -R -k 5 -l 100"));
        assertEquals(500, result.number("/end/sum_received/bytes"));
    }
}
