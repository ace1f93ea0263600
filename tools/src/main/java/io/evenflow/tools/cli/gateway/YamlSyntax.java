package io.evenflow.tools.cli.gateway;

import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.composer.Composer;
import org.snakeyaml.engine.v2.events.CollectionEndEvent;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.events.Event;
import org.snakeyaml.engine.v2.events.ScalarEvent;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.parser.Parser;
import org.snakeyaml.engine.v2.parser.ParserImpl;
import org.snakeyaml.engine.v2.scanner.StreamReader;
import org.snakeyaml.engine.v2.schema.FailsafeSchema;

/** Turns YAML into a tree of nodes, within limits. It constructs no other object, and every scalar stays a string. */
final class YamlSyntax {
    static final int MAX_DEPTH = 8;
    static final int MAX_ALIASES = 1000;

    private static final LoadSettings SETTINGS = LoadSettings.builder()
            .setSchema(new FailsafeSchema())
            .setMaxAliasesForCollections(MAX_ALIASES)
            .setAllowNonScalarKeys(true)
            .build();

    /** A common mistake: what the library says of it, what a line with it looks like, and its cause. */
    private record Mistake(Pattern problem, Pattern line, String cause) {
        Mistake(String problem, String line, String cause) {
            this(Pattern.compile(problem), Pattern.compile(line), cause);
        }
    }

    static final String NO_STANDARD_STREAMS = "a gateway has no standard input or output; use evenflow relay for those";

    /** A line that starts with a word, and has no colon and space after it. */
    private static final String BROKEN_KEY = "^\\s*\\w[\\w-]*+\\s*+(?!://|:\\s|:$)";

    private static final List<Mistake> MISTAKES = List.of(
            new Mistake("", "^ *\t\\s*[^\\s#]", "YAML does not allow a tab in indentation; use spaces"),
            new Mistake(
                    "",
                    "^[^#]*[\\p{Z}\\p{Cf}&&[^ ]]",
                    "the line holds an invisible character, such as a no-break space; use spaces"),
            new Mistake("", "^\\s*```", "remove the ``` lines of Markdown"),
            new Mistake("cannot start any token", "", "a key or a value that starts with @, ` or % needs quotes"),
            new Mistake("", "[:\\[,] *- *([],]|$)", NO_STANDARD_STREAMS),
            new Mistake("", "\\$\\{", YamlTree.NO_VARIABLES),
            new Mistake(
                    "flow",
                    "(://|@|: +)\\[[\\p{XDigit}.]*:",
                    "YAML takes an IPv6 address's brackets for a list; put the address in quotes"),
            new Mistake("escape", "", "a backslash starts an escape between double quotes; use single quotes"),
            new Mistake("quoted scalar", "", "a quote is not closed"),
            new Mistake("flow sequence", "", "a list lacks a comma or its ], or an address in it needs quotes"),
            new Mistake("single document", "", "a second YAML document starts here, and the file may hold only one"),
            new Mistake("undefined alias", "", "an alias, which starts with *, names no anchor above it"),
            new Mistake("mapping values|expected ':'", BROKEN_KEY, "write a key, a colon, a space and then the value"),
            new Mistake(
                    "mapping values", "", "check the indentation and the colons; a value with ': ' in it needs quotes"),
            new Mistake("expected ':'", "", "a key needs a colon and a space after it"),
            new Mistake(
                    "block end",
                    "",
                    "the indentation does not match the lines above, or text follows a closing quote or ]"));

    private YamlSyntax() {}

    /** Returns the root, or throws {@link IllegalArgumentException} with a line and a cause. */
    static Node parse(YamlText text) {
        StreamReader reader = new StreamReader(SETTINGS, text.text());
        try {
            checkLimits(text, new ParserImpl(SETTINGS, reader));
            return new Composer(SETTINGS, new ParserImpl(SETTINGS, new StreamReader(SETTINGS, text.text())))
                    .getSingleNode()
                    .orElseThrow(() -> text.error(0, "the file is empty, and needs the key streams"));
        } catch (MarkedYamlEngineException e) {
            throw explain(text, e);
        } catch (YamlEngineException | NumberFormatException e) {
            throw text.error(reader.getLine(), "this is not YAML 1.2");
        }
    }

    /** The library composes by recursion, so the depth is checked before, on its events. */
    private static void checkLimits(YamlText text, Parser events) {
        int depth = 0;
        int aliases = 0;
        while (events.hasNext()) {
            Event event = events.next();
            int line = YamlText.lineOf(event.getStartMark());
            if ((event instanceof ScalarEvent scalar && scalar.getTag().isPresent())
                    || (event instanceof CollectionStartEvent start
                            && start.getTag().isPresent())) {
                throw text.error(line, "tags are not allowed; put a value that starts with ! in quotes");
            } else if (event instanceof CollectionStartEvent && ++depth > MAX_DEPTH) {
                throw text.error(line, "this is nested deeper than the limit of " + MAX_DEPTH);
            } else if (event instanceof CollectionEndEvent) {
                depth--;
            } else if (event.getEventId() == Event.ID.Alias && ++aliases > MAX_ALIASES) {
                throw text.error(line, "there are more aliases than the limit of " + MAX_ALIASES);
            }
        }
    }

    /** The library's own message quotes the file, and its problem may quote a few characters. */
    private static IllegalArgumentException explain(YamlText text, MarkedYamlEngineException e) {
        String words = (Objects.toString(e.getContext(), "") + " " + e.getProblem()).strip();
        int found = YamlText.lineOf(e.getProblemMark());
        int begun = YamlText.lineOf(e.getContextMark().or(e::getProblemMark));
        int line = blamedLine(text, words, begun, found);
        boolean nearSecret = IntStream.rangeClosed(begun, found).anyMatch(text::hasSecret);
        return text.error(
                line,
                MISTAKES.stream()
                        .filter(mistake -> mistake.problem.matcher(words).find()
                                && mistake.line.matcher(text.line(line)).find())
                        .map(Mistake::cause)
                        .findFirst()
                        .orElse(
                                nearSecret
                                        ? "this is not YAML; put the value in quotes"
                                        : "this is not YAML: " + words));
    }

    /** What was left open, or is not a key as it should be, is noticed only on a later line. */
    private static int blamedLine(YamlText text, String words, int begun, int found) {
        if (words.contains("mapping values")
                && found > 0
                && text.line(found - 1).matches(BROKEN_KEY + ".*")) {
            return found - 1;
        }
        boolean leftOpen = words.matches("(?s).*(quoted scalar|flow sequence|simple key).*");
        return leftOpen && !words.matches("(?s).*(escape|but got \\[).*") ? begun : found;
    }
}
