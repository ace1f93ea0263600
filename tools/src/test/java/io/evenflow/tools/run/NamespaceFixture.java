package io.evenflow.tools.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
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

    /** Runs a test, and once it is under way a script on a host. */
    ParsedJson during(String flags, String host, String script) throws Exception {
        server.port();
        int before = server.out().length();
        try (TestProcess client = lab.client(flags, server)) {
            server.await("(?s)^.{" + before + "}.*(Receiving|Sending)");
            shell(host, script);
            ParsedJson result = client.result(0);
            assertFalse(client.err().contains("GSO"), client.err());
            assertEquals(
                    result.number("/end/sum_sent/packets"),
                    result.number("/end/sum_received/packets") + result.number("/end/sum/lost_packets"));
            return result;
        }
    }
}
