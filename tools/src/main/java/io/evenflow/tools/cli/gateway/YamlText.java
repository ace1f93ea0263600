package io.evenflow.tools.cli.gateway;

import io.evenflow.flow.Secrets;
import io.evenflow.tfrc.core.settings.TextFile;
import io.evenflow.tfrc.core.spi.PeerText;
import java.util.List;
import java.util.Optional;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.scanner.StreamReader;

/** The text of a YAML file, and the errors that point into it. Lines count from 0 here, and from 1 in a message. */
final class YamlText {
    static final int MAX_BYTES = 1 << 20;

    /** It also bounds what a message can quote. */
    private static final int MAX_LINE_LENGTH = 4096;

    private static final int REPLACEMENT = 0xFFFD;

    private final String name;
    private final List<String> lines;

    /** Decodes a file's content, and throws {@link IllegalArgumentException} unless it is text that YAML allows. */
    YamlText(String name, byte[] content) {
        this.name = name;
        if (content.length > MAX_BYTES) {
            throw new IllegalArgumentException(name + " is longer than the limit of 1 MiB");
        }
        lines = new String(content, TextFile.encodingOf(content))
                .replaceFirst("^\uFEFF", "")
                .lines()
                .toList();
        for (int i = 0; i < lines.size(); i++) {
            check(i, lines.get(i));
        }
    }

    private void check(int number, String line) {
        if (line.indexOf(0) >= 0) {
            throw error(number, "this is not text, or is UTF-16 without a byte-order mark; save the file as UTF-8");
        } else if (line.length() > MAX_LINE_LENGTH) {
            throw error(number, "the line is longer than the limit of " + MAX_LINE_LENGTH + " characters");
        }
        line.codePoints().filter(c -> !StreamReader.isPrintable(c)).findFirst().ifPresent(c -> {
            throw error(number, "YAML does not allow the control character U+%04X".formatted(c));
        });
    }

    /**
     * Refuses the characters of a key or a value that come of a wrong encoding or a word processor. They do no harm in
     * a comment.
     */
    void requireTyped(Node node, String value) {
        if (value.indexOf(REPLACEMENT) >= 0) {
            throw error(node, "this is not UTF-8; save the file as UTF-8");
        } else if (value.matches("(?s)[\\p{Pi}\\p{Pf}„].*")) {
            throw error(node, "YAML does not take curly quotes; use ' or \"");
        }
        value.codePoints()
                .filter(c -> Character.getType(c) == Character.FORMAT || (c != ' ' && Character.isSpaceChar(c)))
                .findFirst()
                .ifPresent(c -> {
                    throw error(node, "there is an invisible character, " + Character.getName(c) + "; remove it");
                });
    }

    String text() {
        return String.join("\n", lines);
    }

    String line(int number) {
        return number < lines.size() ? lines.get(number) : "";
    }

    /** Returns whether a line holds a secret. YAML may cut one into several keys and values, so none may be quoted. */
    boolean hasSecret(int line) {
        return !Secrets.maskAddress(line(line)).equals(line(line));
    }

    /** Returns a key or a value in quotes, or else other words for it if it may be a part of a secret. */
    String quote(Node node, String value, String otherwise) {
        return hasSecret(lineOf(node)) ? otherwise : "'" + value + "'";
    }

    /** Returns a cause with the file and the line before it, fit for a log. */
    String locate(int line, String cause) {
        return PeerText.printable(name + ":" + (line + 1) + ": " + Secrets.maskAddress(cause), "?");
    }

    IllegalArgumentException error(int line, String cause) {
        return new IllegalArgumentException(locate(line, cause));
    }

    IllegalArgumentException error(Node node, String cause) {
        return error(lineOf(node), cause);
    }

    static int lineOf(Node node) {
        return lineOf(node.getStartMark());
    }

    static int lineOf(Optional<Mark> mark) {
        return mark.map(Mark::getLine).orElse(0);
    }
}
