package io.evenflow.tools.result.html;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.ReportPages;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Pages in headless Chromium, with no network at all where a namespace can be had. */
@Tag("slow")
class BrowserTest {
    @TempDir
    Path folder;

    private record Loaded(String dom, List<String> console) {}

    private Loaded load(Path page) throws Exception {
        assumeTrue(TestProcess.succeeds("chromium", "--version"), "needs chromium on the PATH");
        List<String> command = new ArrayList<>(
                TestProcess.succeeds("unshare", "--net", "true") ? List.of("unshare", "--net") : List.of());
        command.addAll(List.of(
                "chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--enable-logging=stderr",
                "--dump-dom",
                "--user-data-dir=" + folder.resolve("profile")));
        if (Files.getAttribute(folder, "unix:uid").equals(0)) {
            command.add("--no-sandbox");
        }
        command.add(page.toUri().toString());
        try (TestProcess run = new TestProcess(command)) {
            assertEquals(0, run.status(), run.err());
            return new Loaded(
                    run.out(),
                    run.err().lines().filter(line -> line.contains(":CONSOLE")).toList());
        }
    }

    private static void assertDrawn(Loaded page, String... titles) {
        assertEquals(List.of(), page.console);
        for (String title : titles) {
            String chart = "data-drawn=\"[1-9]\"><h2>" + title + "</h2>.*<canvas width=\"[1-9]";
            assertTrue(Pattern.compile(chart).matcher(page.dom).find(), title);
        }
    }

    @Test
    void aTestIsDrawnAndItsTitleStaysText() throws Exception {
        String title = "</title></script><img src=x onerror=console.error(1)> '\\\" &amp; \\u2028<!--";
        String result = ReportPages.fixture("test.json")
                .replaceAll("\"title\": \"[^\"]*\",", "")
                .replaceFirst("\\{", Matcher.quoteReplacement("{\"title\":\"" + title + "\","))
                .replaceAll("\"host\": \"[^\"]*\"", "\"host\": \"<b>host\"");
        Loaded page = load(ReportPages.of(folder, result));
        assertDrawn(
                page,
                "Rate",
                "Loss",
                "Round-trip time",
                "Round-trip time by percentile",
                "Lag behind schedule by percentile");
        assertTrue(page.dom.contains("<h1>&lt;/title&gt;&lt;/script&gt;&lt;img src=x onerror=console.error(1)&gt;"
                + " '\" &amp;amp; \u2028&lt;!--</h1>"));
        assertTrue(page.dom.contains("&lt;b&gt;host"));
    }

    @Test
    void aPingIsDrawn() throws Exception {
        assertDrawn(
                load(ReportPages.of(folder, ReportPages.fixture("ping.json"))),
                "Round-trip time",
                "Loss",
                "Round-trip time by percentile");
    }

    @Test
    void aSimulationIsDrawn() throws Exception {
        assertDrawn(
                load(ReportPages.of(folder, ReportPages.fixture("simulation.json"))),
                "Delivered rate",
                "Allowed rate",
                "Loss event rate",
                "Round-trip time",
                "Delay by percentile");
    }

    @Test
    void thePolicyStopsAnyOtherScriptAndTheConsoleSaysSo() throws Exception {
        Path page = ReportPages.of(folder, ReportPages.fixture("test.json"));
        Files.writeString(page, Files.readString(page) + "<script>document.title = 'it ' + 'ran'</script>");
        Loaded loaded = load(page);
        assertFalse(loaded.dom.contains("it ran"));
        assertTrue(loaded.console.toString().contains("Content Security Policy"), loaded.console.toString());
    }
}
