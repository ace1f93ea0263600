package io.evenflow.flow;

import io.evenflow.tfrc.core.crypto.Secret;
import io.evenflow.tfrc.core.settings.KeyText;
import io.evenflow.tfrc.core.settings.Require;
import java.nio.charset.StandardCharsets;

/**
 * A secret that both ends hold, which authenticates and encrypts a flow; see {@link FlowSettings#withKey}. Keys are
 * immutable, are equal if their bytes are, and print nothing of them.
 */
public sealed interface SharedKey permits Secret {
    /**
     * Makes a key of exactly these bytes.
     *
     * @throws IllegalArgumentException unless there are from 16 to 4096
     */
    static SharedKey of(byte[] secret) {
        Require.between("the key's length in bytes", secret.length, KeyText.MIN_CHARACTERS, 4 * KeyText.MAX_CHARACTERS);
        return new Secret(secret);
    }

    /**
     * Makes the key that a key file holds: its text, in UTF-8. A byte-order mark, the kind of line ending, blank lines
     * and white space around a line change nothing.
     *
     * @throws IllegalArgumentException saying what is wrong with the content and how to mend it, without quoting it
     */
    static SharedKey parse(byte[] fileContent) {
        return of(KeyText.read(fileContent).getBytes(StandardCharsets.UTF_8));
    }
}
