package io.evenflow.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tfrc.core.crypto.Secret;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SharedKeyTest {
    private static final String TEXT = "correct horse caf\u00e9 staple";
    private static final SharedKey KEY = SharedKey.of(TEXT.getBytes(StandardCharsets.UTF_8));

    private static SharedKey parse(String text) {
        return SharedKey.parse(text.getBytes(StandardCharsets.UTF_8));
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
    void aMarkLineEndingsAndBlanksChangeNothing(String charset) {
        for (String blank : List.of("", "\n", "\r\n", "\r", " \t\r\n\r\n", "\u00a0")) {
            assertEquals(KEY, SharedKey.parse(("\ufeff" + blank + TEXT + blank).getBytes(Charset.forName(charset))));
        }
    }

    @Test
    void aWrappedKeyIsTheSameWithEitherLineEnding() {
        assertEquals(parse("0123456789\nabcdefghij"), parse("0123456789 \r\n\r\nabcdefghij\r\n"));
    }

    @Test
    void aDecomposedAccentChangesNothingButAnotherLetterDoes() {
        assertEquals(KEY, parse("correct horse cafe\u0301 staple"));
        assertNotEquals(KEY, parse("correct horse cafe staple"));
    }

    @Test
    void unusableContentIsRefusedWithItsCause() {
        Map.of(
                        "too short: it has 0", new byte[0],
                        "too short: it has 15", "123456789012345\n".getBytes(StandardCharsets.UTF_8),
                        "too long: it has 1025", "x".repeat(1025).getBytes(StandardCharsets.UTF_8),
                        "over 64 KiB", new byte[65_537],
                        "not valid UTF-8", TEXT.getBytes(StandardCharsets.ISO_8859_1),
                        "no byte-order mark", "0123456789abcdef".getBytes(StandardCharsets.UTF_16LE),
                        "U+200B", "01234567\u200b89abcdef".getBytes(StandardCharsets.UTF_8))
                .forEach((cause, content) -> {
                    String message = assertThrows(IllegalArgumentException.class, () -> SharedKey.parse(content))
                            .getMessage();
                    assertTrue(message.contains(cause), message);
                });
    }

    /** The tag of an empty message is from OpenSSL, given the file's two lines as the secret. */
    @Test
    void aKeyFileOfTheFirstReleaseSignsAsItDidThen() throws IOException {
        SharedKey key = SharedKey.parse(Files.readAllBytes(Path.of("src/test/resources/keys-v1/example.key")));
        byte[] tag =
                Secret.hmacFor(key, "evenflow native wire 1").begin().finish().toBytes();
        assertEquals(
                "8613ace9236d64f52499df4e03857aee0bd9a707d713287cf54bc6f85f789918",
                HexFormat.of().formatHex(tag));
    }

    @Test
    void printsNothingOfTheSecret() {
        assertEquals("SharedKey[hidden]", KEY.toString());
    }
}
