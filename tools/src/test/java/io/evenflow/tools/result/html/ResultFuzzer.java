package io.evenflow.tools.result.html;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** Any bytes are refused with a reason, or give a page with no script but ours. */
public final class ResultFuzzer {
    /** Each $ is a place for fuzzed text, so that most inputs get past the checks of what a result is. */
    private static final List<String> SHAPES = List.of("$", """
            {"format_version":1,"title":"$","start":{"version":"evenflow 1"},
             "intervals":[{"sum":{"start":0,"end":1$,"omitted":true}},
              {"sum":{"start":0$,"end":2,"bits_per_second":1$}}],
             "end":{"sum_received":{"packets":1$,"seconds":1$},"rtt_us":{"count":1$,"curve":[[5$,1$]$]}$}$}
            """, """
            {"event":"start","data":{"version":"evenflow $"$}}
            {"event":"interval","data":{"sum":{"start":0$,"end":1$},"tfrc":{"rtt_us":1$}}}$
            """, """
            {"format_version":1,"version":"evenflow 1","scenario":{"name":"$","changes":[{"at":1$}]},
             "flows":[{"kind":"tfrc","cov":1$,"delay_us":{"count":1$,"max":1$},"intervals":[{"start":0,"end":1$}]$}$]}
            """, """
            {"format_version":1,"start":{"version":"evenflow 1","remote":{"host":"$"},"duration":1$},
             "intervals":[{"start":0,"end":1$,"sent":1$}],"end":{"seconds":1$,"rtt_us":{"count":1$,"min":1$}$},
             "sign_off":{"verdict":"$","expectations":[{"unit":"us$","limit":1$,"measured":1$}$]}}
            """, """
            {"format_version":1,"start":{"version":"evenflow 1","settings":{"trial_seconds":1$}},
             "results":[{"frame_bytes":6$,"frame_mix":[6$],"limited_by":"$","trials":[{"seconds":1$}$]$}$]}
            """);

    private ResultFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        if (input.length < 2) {
            return;
        }
        String[] parts = SHAPES.get(Math.floorMod(input[0], SHAPES.size())).split("\\$", -1);
        parts[Math.floorMod(input[1], parts.length)] +=
                new String(input, 2, input.length - 2, StandardCharsets.ISO_8859_1);
        SavedResult saved;
        try {
            saved = ResultReader.read(
                    new ByteArrayInputStream(String.join("", parts).getBytes(StandardCharsets.ISO_8859_1)));
        } catch (IllegalArgumentException refusal) {
            assertEquals(1, String.valueOf(refusal.getMessage()).lines().count());
            return;
        }
        String html = HtmlPage.render(saved);
        assertEquals(html.indexOf("<script"), html.lastIndexOf("<script"));
        assertTrue(StandardCharsets.UTF_8.newEncoder().canEncode(html));
    }
}
