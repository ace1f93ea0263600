package io.evenflow.tools.cli.gateway;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;

/** A gateway's file is either taken, or refused with a line and a cause that show no passphrase. */
public final class GatewayFileFuzzer {
    private static final String SECRET = "zq7xk2vw9j";
    private static final String STREAM = "streams:\n  a:\n    to: udp://h:1\n";
    private static final List<String> FRAMES = List.of(
            "%s",
            STREAM + "    from: srt://:1\n    %s",
            STREAM + "    from: [udp://:1, srt://:2?%s]",
            STREAM + "    from: srt://:1\n    latency: %s");

    /** The input goes inside the passphrase, where YAML may take it for the end of the value. */
    private static final List<String> SECRET_FRAMES = List.of(
            STREAM + "    from: srt://:1?passphrase=0%s" + SECRET,
            STREAM + "    from: [\"srt://:1?passphrase=0%s" + SECRET + "\"]",
            "streams: {a: {to: udp://h:1, from: srt://:1?passphrase=0%s" + SECRET + "}}");

    private GatewayFileFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, StandardCharsets.ISO_8859_1);
        // A file that the input names could be a pipe, which would never end.
        if (text.contains("file") || text.contains("zq")) {
            return;
        }
        for (String frame : FRAMES) {
            String unused = refusal(frame.formatted(text));
        }
        // What follows a new line, a new option or a new address is no part of the passphrase.
        String inside = text.replaceAll("[\r\n=/\\\\]", "");
        for (String frame : SECRET_FRAMES) {
            String message = refusal(frame.formatted(inside));
            assertFalse(message.contains(SECRET), message);
        }
    }

    private static String refusal(String content) {
        try {
            new GatewayFile(Path.of("f"), content.getBytes(StandardCharsets.ISO_8859_1));
            return "";
        } catch (IllegalArgumentException e) {
            String message = String.valueOf(e.getMessage());
            assertTrue(message.matches("f:\\d+: .+"), message);
            return message;
        }
    }
}
