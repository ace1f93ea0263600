package io.evenflow.tools.result.html;

import com.fasterxml.jackson.jr.ob.JSON;
import io.evenflow.tools.result.figures.SignOffText;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.SignOff.ExpectationResult;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Writes a page as HTML. A result's text is always escaped, and the security policy allows only our own script. */
final class HtmlWriter {
    private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/";
    private static final JSON CHART_JSON = JSON.builder()
            .enable(JSON.Feature.WRITE_RECORD_FIELDS_IN_DECLARATION_ORDER, JSON.Feature.WRITE_NULL_PROPERTIES)
            .build();

    private final StringBuilder html = new StringBuilder();

    private HtmlWriter() {}

    static String of(PageContent page) throws IOException {
        HtmlWriter writer = new HtmlWriter();
        writer.document(page);
        return writer.html.toString();
    }

    private void document(PageContent page) throws IOException {
        String style = resource(UPLOT + "dist/uPlot.min.css") + resource("page.css");
        String script = "/*! uPlot\n" + resource(UPLOT + "LICENSE") + "*/\n"
                + resource(UPLOT + "dist/uPlot.iife.min.js") + resource("page.js");
        html.append("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n")
                .append("<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; base-uri 'none';")
                .append(" form-action 'none'; style-src " + hash(style) + "; script-src " + hash(script) + "\">\n")
                .append("<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
        element("title", page.title);
        html.append("<style>").append(style).append("</style>\n<header>\n");
        element("h1", page.title);
        element("p", page.subtitle);
        html.append("</header>\n<main>\n");
        identity(page);
        page.errors.forEach(error -> element("p class=\"error\"", error));
        if (page.signOff != null) {
            verdicts(page.signOff);
        }
        summary(page);
        tables(page.results);
        charts(page, Chart.Axis.SECONDS);
        charts(page, Chart.Axis.NINES);
        if (!page.charts.isEmpty()) {
            html.append("<noscript>The charts need JavaScript.</noscript>\n");
        }
        tables(page.tables);
        html.append("</main>\n<script>").append(script).append("</script>\n</html>\n");
    }

    private void identity(PageContent page) {
        html.append("<div class=\"identity\">\n");
        page.identity.forEach((name, value) -> {
            html.append("<section>");
            element("h2", name);
            element("strong", value);
            html.append("</section>\n");
        });
        html.append("</div>\n");
    }

    private void verdicts(SignOff signOff) {
        html.append("<div class=\"tables\"><section class=\"verdicts " + style(signOff.verdict()) + "\">");
        element("h2", SignOffText.overall(signOff));
        html.append("<table>\n");
        headings(List.of("Figure", "Expected", "Measured", "Verdict"));
        for (ExpectationResult each : signOff.expectations()) {
            html.append("<tr class=\"" + style(each.verdict()) + "\"><td>").append(escape(each.description()));
            if (each.reason() != null) {
                element("p", PageFormat.capitalised(each.reason()) + ".");
            }
            html.append("</td>");
            element("td", PageFormat.typeset(SignOffText.limit(each)));
            element("td", PageFormat.typeset(SignOffText.measured(each)));
            element("td", SignOffText.word(each.verdict()));
            html.append("</tr>\n");
        }
        html.append("</table></section></div>\n");
    }

    /** A saved verdict may be any text, so it never becomes a class itself. */
    private static String style(String verdict) {
        return verdict.equals(SignOff.PASS) || verdict.equals(SignOff.FAIL) ? verdict : SignOff.INCONCLUSIVE;
    }

    private void tables(List<PageContent.Table> tables) {
        html.append("<div class=\"tables\">\n");
        tables.forEach(this::table);
        html.append("</div>\n");
    }

    private void summary(PageContent page) {
        html.append("<div class=\"tiles\">\n");
        for (PageContent.Tile tile : page.tiles) {
            html.append("<section>");
            element("h2", tile.label());
            element("strong", tile.value());
            element("p", tile.detail());
            html.append("</section>\n");
        }
        html.append("</div>\n");
        page.notes.forEach(note -> element("p class=\"note\"", note));
    }

    private void charts(PageContent page, Chart.Axis axis) throws IOException {
        html.append("<div class=\"charts " + axis.name().toLowerCase(Locale.ROOT) + "\">\n");
        for (Map.Entry<String, Chart> chart : page.charts.entrySet()) {
            if (chart.getValue().axis() == axis) {
                html.append("<section data-chart='" + escape(CHART_JSON.asString(chart.getValue())) + "'>");
                element("h2", chart.getKey());
                html.append("</section>\n");
            }
        }
        html.append("</div>\n");
    }

    private void table(PageContent.Table table) {
        html.append(table.headings().isEmpty() ? "<section class=\"pairs\">" : "<section>");
        element("h2", table.title());
        html.append("<table>\n");
        if (!table.headings().isEmpty()) {
            headings(table.headings());
        }
        table.rows().forEach(cells -> row("td", cells));
        html.append("</table></section>\n");
    }

    private void headings(List<String> cells) {
        html.append("<thead>");
        row("th", cells);
        html.append("</thead>");
    }

    private void row(String tag, List<String> cells) {
        html.append("<tr>");
        cells.forEach(cell -> element(tag, cell));
        html.append("</tr>\n");
    }

    private void element(String opening, String text) {
        html.append('<').append(opening).append('>').append(escape(text));
        html.append("</").append(opening.split(" ", 2)[0]).append('>');
    }

    /** Makes text safe in an element or in single quotes. What HTML cannot carry becomes U+FFFD. */
    private static String escape(String text) {
        return text.replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replace("'", "&#39;")
                .replaceAll("[\\p{Cc}\\p{Cs}&&[^\\t\\n]]", "�");
    }

    /** A browser hashes a script after it has changed the line endings to LF. */
    private static String resource(String name) throws IOException {
        try (InputStream in = HtmlWriter.class.getResourceAsStream(name)) {
            if (in == null) {
                throw new IOException("this build lacks " + name);
            }
            return new String(in.readAllBytes(), StandardCharsets.UTF_8).replace("\r", "") + "\n";
        }
    }

    private static String hash(String source) {
        try {
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(source.getBytes(StandardCharsets.UTF_8));
            return "'sha256-" + Base64.getEncoder().encodeToString(digest) + "'";
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JDK has SHA-256", e);
        }
    }
}
