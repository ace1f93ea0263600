package io.evenflow.tools.tester.iperf3.control;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.result.json.ResultJson;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;

/** A control message is either understood, with values that a flow takes, or refused with a reason. */
public final class ControlMessageFuzzer {
    private static final List<String> STARTS = List.of(
            "",
            "{\"udp\":true,",
            "{\"udp\":true,\"bandwidth\":",
            "{\"udp\":true,\"num\":",
            "{\"streams\":[{\"id\":1,",
            "{\"streams\":[{\"id\":1,\"errors\":9,\"packets\":");
    private static final List<String> ENDS = List.of("", "}", "}]}");

    private ControlMessageFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws TestFailure {
        TestTerms agreed = TestTerms.of(new JsonFields(Map.of("udp", true, "omit", 1), ServerError.PARAMETERS));
        for (String start : STARTS) {
            for (String end : ENDS) {
                try {
                    byte[] text = (start + new String(input, StandardCharsets.ISO_8859_1) + end)
                            .getBytes(StandardCharsets.ISO_8859_1);
                    check(JsonFields.parse(text, ServerError.PARAMETERS), agreed);
                } catch (TestFailure e) {
                    assertEquals(ControlState.SERVER_ERROR.code, e.reply[0]);
                }
            }
        }
    }

    private static void check(JsonFields json, TestTerms agreed) throws TestFailure {
        if (json.has("streams")) {
            EndResults results = EndResults.of(json, new PeerCounts(agreed, true, 0, 0), EndResults.unknown(1));
            StreamCounts counts = results.streams().getFirst();
            assertTrue(counts.lost() >= 0 && counts.lost() <= counts.measuredPackets());
            assertNotNull(ResultJson.line(results.toJson(true, null)));
        } else {
            TestTerms terms = TestTerms.of(json);
            TestLimits.withPacketLimit(terms.applyTo(FlowSettings.defaults()), terms.packets())
                    .validate();
        }
    }
}
