package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.util.LinkedHashMap;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A fresh network for each test. Host a is the client, r a router, and b runs the server. */
abstract class NamespaceFixture {
    /** The addresses of one family, and the bytes of IP and UDP header. */
    enum Family {
        IPV4("10.77.1.", "10.77.2.", "/24", "ip", 28),
        IPV6("fd77:1::", "fd77:2::", "/64 nodad", "ip6", 48);

        final String clientNet;
        final String serverNet;
        final String server;
        final String prefix;
        final String nft;
        final int headers;

        Family(String clientNet, String serverNet, String prefix, String nft, int headers) {
            this.clientNet = clientNet;
            this.serverNet = serverNet;
            this.prefix = prefix;
            this.nft = nft;
            this.headers = headers;
            server = serverNet + "2";
        }
    }

    TestNetwork lab;
    TestProcess server;

    @BeforeEach
    void build() throws Exception {
        lab = new TestNetwork("nft", "--no-offload");
        server = lab.server("");
    }

    @AfterEach
    void remove() throws Exception {
        if (lab != null) {
            server.close();
            lab.close();
        }
    }

    void shell(String host, String script) throws Exception {
        lab.netlab("run", host, "sh", "-ec", script);
    }

    /**
     * Starts a test, runs a script on a host once data flows, and stops the test once data flows again. Returns the
     * client's events under the keys that {@code -J} would give them.
     */
    ParsedJson during(String flags, String host, String script) throws Exception {
        try (TestProcess client = lab.client(flags + " --json-stream -i 0.1 -t 200", server)) {
            client.awaitData(1);
            shell(host, script);
            // The first few intervals may still hold packets from before the script's end.
            client.awaitData(8);
            client.signal("TERM");
            assertEquals(1, client.status());
            assertEquals("interrupted", client.events("error").getFirst().text("/data"));
            assertFalse(client.err().contains("GSO"), client.err());

            ParsedJson result = new ParsedJson(new LinkedHashMap<>());
            copy(client.events("start").getFirst(), result, "/start");
            List<ParsedJson> intervals = client.events("interval");
            for (int i = 0; i < intervals.size(); i++) {
                copy(intervals.get(i), result, "/intervals/" + i);
            }
            copy(client.events("end").getFirst(), result, "/end");
            assertEquals(
                    result.number("/end/sum_sent/packets"),
                    result.number("/end/sum_received/packets") + result.number("/end/sum/lost_packets"));
            return result;
        }
    }

    private static void copy(ParsedJson event, ParsedJson result, String pointer) {
        event.values().forEach((key, value) -> result.values().put(key.replaceFirst("^/data", pointer), value));
    }
}
