package io.evenflow.tools.tester.iperf3;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.RealIperf3;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests with the real iperf3 at one end, between namespaces. */
@Tag("slow")
class IperfInteropTest extends IperfLab {
    private static final List<String> HOSTS = List.of("10.77.2.2", "fd77:2::2");
    private static final List<String> MODES = List.of("-k 450", "-k 450 -R", "-k 450 --bidir", "-k 1800 -P 4");

    @TempDir
    Path folder;

    private void dropEveryHundredth() throws Exception {
        String counts =
                IntStream.rangeClosed(1, 200).mapToObj(i -> "" + 100 * i).collect(Collectors.joining(","));
        drop("{ " + counts + " }");
    }

    @Test
    void bothEndsReportExactlyThePacketsDroppedInEveryModeAndRoleAndWithEveryKeyOfIperf3() throws Exception {
        dropEveryHundredth();
        List<String> cases = HOSTS.stream()
                .flatMap(host -> MODES.stream().map(mode -> host + " " + mode))
                .toList();
        String flags = " -u -J -b 2M -l 500 -T lab -w " + RealIperf3.window() + " --extra-data ";
        TestProcess ourServer = start(false, "b", "-s -J");
        List<TestProcess> realServers = new ArrayList<>();
        for (int i = 0; i < cases.size(); i++) {
            realServers.add(start(true, "b", "-s -1 -J -p " + (5300 + i)));
        }
        awaitListening(cases.size() + 1);
        List<TestProcess> realClients = new ArrayList<>();
        for (int i = 0; i < cases.size(); i++) {
            realClients.add(start(true, "a", "-c " + cases.get(i) + flags + i));
        }
        Map<String, ParsedJson> served = RealIperf3.documents(ourServer, cases.size()).stream()
                .collect(Collectors.toMap(document -> document.text("/extra_data"), document -> document));
        List<TestProcess> ourClients = new ArrayList<>();
        for (int i = 0; i < cases.size(); i++) {
            ourClients.add(start(false, "a", "-c " + cases.get(i) + flags + i + " -p " + (5300 + i)));
        }

        for (int i = 0; i < cases.size(); i++) {
            ParsedJson realClient = RealIperf3.result(realClients.get(i));
            ParsedJson ourClient = RealIperf3.result(ourClients.get(i));
            ParsedJson realServer = RealIperf3.result(realServers.get(i));
            assertExactLosses(realClient, served.get("" + i), "to our server, " + cases.get(i));
            assertExactLosses(ourClient, realServer, "from our client, " + cases.get(i));
            assertEquals(Set.of(), missingKeys(realClient, ourClient), cases.get(i));
            assertEquals(Set.of(), missingKeys(realServer, served.get("" + i)), cases.get(i));
        }
    }

    @Test
    void whatIsSentAfterThePathDiesIsLostInEveryMode() throws Exception {
        drop("> 72");
        List<String> modes = List.of("-k 272", "-k 272 -R", "-k 544 -P 2 --bidir");
        for (int i = 0; i < modes.size(); i++) {
            start(true, "b", "-s -1 -p " + (5300 + i));
        }
        TestProcess ourServer = start(false, "b", "-s -1 -J");
        awaitListening(modes.size() + 1);
        List<TestProcess> clients = new ArrayList<>();
        for (String mode : modes) {
            clients.add(
                    start(false, "a", "-c 10.77.2.2 -u -J -l 200 -b 400k -p " + (5300 + clients.size()) + " " + mode));
        }
        clients.add(start(false, "a", "-c 10.77.2.2 -u -J -l 200 -b 400k -k 272"));
        clients.add(ourServer);
        for (TestProcess end : clients) {
            ParsedJson result = RealIperf3.result(end);
            int streams = result.number("/start/test_start/bidir") == 1 ? 4 : 1;
            for (int i = 0; i < streams; i++) {
                // A server decides for itself how many it sends.
                String stream = "/end/streams/" + i + "/udp/";
                assertEquals(
                        Math.max(0, result.number(stream + "bytes") / 200 - 72),
                        result.number(stream + "lost_packets"),
                        end.out());
            }
        }
        assertEquals(200, RealIperf3.result(clients.getFirst()).number("/end/sum_received/lost_packets"));
    }

    @Test
    void aLossAfterTheOmittedPeriodIsRightOrUnknownButNeverNone() throws Exception {
        drop("& 1 == 1");
        start(true, "b", "-s -1");
        awaitListening(1);
        TestProcess client = start(false, "a", "-c 10.77.2.2 -u -l 200 -b 400k -O 1 -k 400");
        assertEquals(0, client.status(), client.err());
        String loss = client.await("ms  (\\S+/\\d+).*receiver");
        assertTrue(
                loss.equals("Unknown/400") ? client.err().contains("packets were lost") : !loss.startsWith("0/"),
                client.out() + client.err());
    }

    private static void assertExactLosses(ParsedJson client, ParsedJson server, String name) {
        long streams = client.values().keySet().stream()
                .filter(key -> key.matches("/end/streams/\\d+/udp/socket"))
                .count();
        assertEquals(name.contains("-P 4") ? 4 : name.contains("--bidir") ? 2 : 1, streams);
        for (int i = 0; i < streams; i++) {
            String stream = "/end/streams/" + i + "/udp/";
            boolean clientSends = client.text(stream + "sender").equals("true");
            // The receiver's packets include the lost ones, and so add up to the highest count that it knows of.
            long highest = (long) (clientSends ? server : client).sum("/intervals/\\d+/streams/" + i + "/packets");
            assertTrue(highest > 100, name + ": " + highest);
            assertEquals(highest / 100, (clientSends ? server : client).number(stream + "lost_packets"), name);
            if (clientSends || server.text("/start/version").contains("evenflow")) {
                // iperf3's server prints before it has its client's results.
                ParsedJson sender = clientSends ? client : server;
                double tail = sender.number(stream + "lost_packets")
                        - (clientSends ? server : client).number(stream + "lost_packets");
                // Evenflow's sender adds what iperf3 never read, unless that may have been on its way to a client.
                double unread = sender.text("/start/version").contains("evenflow")
                        ? sender.number(stream + "packets") - highest
                        : 0;
                assertTrue(tail == unread || (tail == 0 && !clientSends), name + ": " + tail + " of " + unread);
            }
        }
    }

    private static Set<String> missingKeys(ParsedJson real, ParsedJson ours) {
        Set<String> missing = keys(real);
        missing.removeAll(keys(ours));
        return missing;
    }

    private static Set<String> keys(ParsedJson document) {
        return document.values().keySet().stream()
                .map(pointer -> pointer.replaceAll("/\\d+", "/N"))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    @Test
    void theLinesThatPeopleTypeWorkAgainstIperf3() throws Exception {
        // Each line's flags, and what its output must hold. Only the times are shorter than people's.
        Map<String, String> lines = new LinkedHashMap<>();
        lines.put("-u -b 0 -l 1472 -w 4M -P 4 -f m -t 1 -w " + RealIperf3.window(), "\\[SUM] .* Mbits/sec .* receiver");
        lines.put("-u --bandwidth 100M --bidir -t 30 -O 2 -t 1 -O 1", "RX-C].*\\(omitted\\)");
        lines.put(
                "-uR -b50M --cport 6000 --get-server-output -t 1",
                "(?s)port 6000 connected.*Server output:\\n.*Accepted connection");
        lines.put("--udp -b 200M/32 -k 10000 --udp-counters-64bit --json", "\"packets\": 10000,");
        lines.put(
                "-u -b 10M -S 0xb8 -T uplink --timestamps --connect-timeout 2000 -t 1",
                "\\d\\d:\\d\\d:\\d\\d \\d{4} uplink:  iperf Done");
        lines.put(
                "-u -R -b 1G --rcv-timeout 5000 --json-stream -i 0.1 -t 1",
                "(?s)\"event\":\"interval\".*\"event\":\"end\"");
        for (int i = 0; i < lines.size(); i++) {
            start(true, "b", "-s -1 -p " + (5300 + i));
        }
        awaitListening(lines.size());
        Map<TestProcess, String> clients = new LinkedHashMap<>();
        for (Map.Entry<String, String> line : lines.entrySet()) {
            clients.put(
                    start(false, "a", "-c 10.77.2.2 -p " + (5300 + clients.size()) + " " + line.getKey()),
                    line.getValue());
        }
        for (Map.Entry<TestProcess, String> client : clients.entrySet()) {
            String both = client.getKey().status() + "\n" + client.getKey().out()
                    + client.getKey().err();
            assertTrue(
                    both.startsWith("0\n")
                            && Pattern.compile(client.getValue()).matcher(both).find(),
                    both);
        }
    }

    @Test
    void theServerLinesThatPeopleTypeWork() throws Exception {
        Path log = folder.resolve("server.log");
        Path pidFile = folder.resolve("server.pid");
        lab.netlab("run", "b", "ip", "address", "add", "192.0.2.1/32", "dev", "lo");
        TestProcess once = start(false, "b", "-s -1 -V -B 192.0.2.1 -p 5202 --forceflush");
        assertEquals(
                0,
                start(false, "b", "-s -D --logfile " + log + " -I " + pidFile).status());
        ProcessHandle daemon =
                ProcessHandle.of(Long.parseLong(Files.readString(pidFile))).orElseThrow();
        try {
            once.await("(Server listening on 5202)");
            TestProcess local = start(true, "b", "-c 192.0.2.1 -p 5202 -u -t 1");
            // These datagrams need IP to fragment them.
            ParsedJson large = RealIperf3.result(start(true, "a", "-c 10.77.2.2 -u -R -l 8K -k 10 -J"));
            assertEquals(0, large.number("/end/sum_received/lost_packets"));
            assertTrue(large.number("/end/sum_received/bytes") >= 10 * 8192, large.toString());
            assertEquals(0, local.status(), local.err());
            assertEquals(0, once.status(), once.err());
            assertTrue(once.out().contains("CPU Utilization: local/receiver"), once.out());
        } finally {
            daemon.destroy();
        }
        for (int tries = 0; tries < 1200 && Files.exists(pidFile); tries++) {
            Thread.sleep(50);
        }
        assertFalse(Files.exists(pidFile));
        assertTrue(Files.readString(log).contains("Accepted connection from 10.77.1.2"));
    }
}
