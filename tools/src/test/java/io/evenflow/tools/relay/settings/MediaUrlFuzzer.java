package io.evenflow.tools.relay.settings;

import static org.junit.jupiter.api.Assertions.assertNotNull;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FlowSettings;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** An end of a relay is either taken, or refused with a message. */
public final class MediaUrlFuzzer {
    private static final List<String> STARTS =
            List.of("", "udp://", "rtp://@239.1.1.1?", "tfrc://:1?", "udp://:1?localaddr=", "srt://h:1?bind=");

    private MediaUrlFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        for (String start : STARTS) {
            try {
                RelayAddress end = MediaUrl.parse(
                        start + new String(input, StandardCharsets.UTF_8), input.length % 2 == 0, _ -> {});
                end.changes().apply(FlowSettings.defaults());
            } catch (IllegalArgumentException | EvenflowException e) {
                assertNotNull(e.getMessage());
            }
        }
    }
}
