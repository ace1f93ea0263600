package io.evenflow.tfrc.core.settings;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.text.Normalizer;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Finds the text in a key file or a passphrase file, however an editor or a shell saved it. */
public final class KeyText {
    public static final int MIN_CHARACTERS = 16;
    public static final int MAX_CHARACTERS = 1024;

    static final int MAX_FILE_BYTES = 65_536;
    private static final String MAKE_ONE = "; make one with: head -c 32 /dev/urandom | base64";

    private static final int BYTE_ORDER_MARK = 0xFEFF;
    private static final int ZERO_WIDTH_SPACE = 0x200B;
    private static final int DOS_END_OF_FILE = 0x1A;
    private static final int REPLACEMENT = 0xFFFD;

    private KeyText() {}

    /** Returns the lines that are not blank, trimmed, joined by line feeds, and in Unicode's composed form. */
    public static String read(byte[] content) {
        if (content.length > MAX_FILE_BYTES) {
            throw new IllegalArgumentException("the key file is too long, at over 64 KiB" + MAKE_ONE);
        }
        String lines =
                lines(content, "the key file %s; save it as plain UTF-8 text, or encode a binary key with base64");
        String text = Normalizer.normalize(lines, Normalizer.Form.NFC);
        int length = text.codePointCount(0, text.length());
        if (length < MIN_CHARACTERS || length > MAX_CHARACTERS) {
            throw new IllegalArgumentException("the key is too " + (length > MAX_CHARACTERS ? "long" : "short")
                    + ": it has " + length + " characters, and needs from 16 to 1024" + MAKE_ONE);
        }
        return text;
    }

    /** Returns the one line of a passphrase file, trimmed. Its characters stay as they are, since the peer's do. */
    public static String readPassphrase(byte[] content) {
        String lines = lines(content, "it %s; save it as plain UTF-8 text");
        if (lines.isEmpty() || lines.contains("\n")) {
            throw new IllegalArgumentException(lines.isEmpty() ? "it is empty" : "it has more than one line");
        }
        return lines;
    }

    /** The complaint is the message for content that is not text, with %s for the cause. */
    private static String lines(byte[] content, String complaint) {
        String lines = Pattern.compile("\\R")
                .splitAsStream(decode(content, complaint))
                .map(KeyText::trim)
                .filter(line -> !line.isEmpty())
                .collect(Collectors.joining("\n"));
        if (lines.indexOf(0) >= 0) {
            throw notText(complaint, "holds zero bytes, so it is binary, or UTF-16 or UTF-32 with no byte-order mark");
        }
        OptionalInt hidden = lines.codePoints().filter(KeyText::isHidden).findFirst();
        if (hidden.isPresent()) {
            throw notText(
                    complaint, String.format(Locale.ROOT, "holds the unprintable character U+%04X", hidden.getAsInt()));
        }
        return lines;
    }

    private static String decode(byte[] content, String complaint) {
        Charset charset = TextFile.encodingOf(content);
        try {
            return charset.newDecoder().decode(ByteBuffer.wrap(content)).toString();
        } catch (CharacterCodingException e) {
            throw notText(complaint, "is not valid " + charset + " text");
        }
    }

    private static String trim(String line) {
        int start = 0;
        int end = line.length();
        while (start < end && isBlank(line.charAt(start))) {
            start++;
        }
        while (start < end && isBlank(line.charAt(end - 1))) {
            end--;
        }
        return line.substring(start, end);
    }

    private static boolean isBlank(int c) {
        return c == '\t'
                || Character.isSpaceChar(c)
                || c == BYTE_ORDER_MARK
                || c == ZERO_WIDTH_SPACE
                || c == DOS_END_OF_FILE;
    }

    /** Returns whether a character would make two keys differ that look the same. */
    private static boolean isHidden(int c) {
        return (Character.isISOControl(c) && c != '\n' && c != '\t')
                || Character.getType(c) == Character.FORMAT
                || c == REPLACEMENT;
    }

    private static IllegalArgumentException notText(String complaint, String cause) {
        return new IllegalArgumentException(complaint.replace("%s", cause));
    }
}
