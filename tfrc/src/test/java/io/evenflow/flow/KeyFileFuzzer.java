package io.evenflow.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tfrc.core.settings.KeyText;
import java.nio.charset.StandardCharsets;

/** A key file is refused in one line, or gives a key that is the same when saved again in another form. */
public final class KeyFileFuzzer {
    private KeyFileFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        SharedKey key;
        try {
            key = SharedKey.parse(input);
        } catch (IllegalArgumentException e) {
            assertEquals(1, String.valueOf(e.getMessage()).lines().count());
            return;
        }
        String saved = "\ufeff" + KeyText.read(input).replace("\n", "\r\n") + "\r\n";
        assertEquals(key, SharedKey.parse(saved.getBytes(StandardCharsets.UTF_16LE)));
    }
}
