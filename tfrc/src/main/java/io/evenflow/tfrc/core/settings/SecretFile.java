package io.evenflow.tfrc.core.settings;

import java.io.IOException;
import java.util.function.Function;

/** Reads a key file or a passphrase file, on the thread of whoever opens a flow. */
public final class SecretFile {
    private SecretFile() {}

    /**
     * Returns what a parser makes of the file's content.
     *
     * @param kind "key" or "passphrase", for the message
     * @throws IllegalArgumentException naming the file and what is wrong with it, without quoting it
     */
    public static <T> T read(String file, String kind, Function<byte[], T> parser) {
        try {
            byte[] content = TextFile.read(file, KeyText.MAX_FILE_BYTES);
            if (content.length > KeyText.MAX_FILE_BYTES) {
                throw new IllegalArgumentException("it is longer than " + KeyText.MAX_FILE_BYTES + " bytes");
            }
            return parser.apply(content);
        } catch (IOException e) {
            throw new IllegalArgumentException("cannot read the " + kind + " file " + e.getMessage(), e);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("the " + kind + " file " + file + " is unusable: " + e.getMessage(), e);
        }
    }
}
