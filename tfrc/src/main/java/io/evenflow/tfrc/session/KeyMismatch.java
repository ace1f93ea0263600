package io.evenflow.tfrc.session;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Failure;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.function.Function;

/** What a listener says, unsigned, to a HELLO that is not authentic. Each keeps the REFUSE shorter than any HELLO. */
@SuppressWarnings("ImmutableEnumChecker") // The bytes never change. They are kept so that a flood allocates nothing.
enum KeyMismatch {
    KEY_NEEDED("the server needs a key, and none was given", "it has no key"),
    KEY_DIFFERS("the server has a different key", "it has a different key"),
    NO_KEY_HERE("the server has no key", "it has a key, and this end has none");

    /** The same, as the listener tells its own user. */
    final String atListener;

    private final byte[] text;

    /** Gives the failure of a client with a key after its wait. It cannot know who wrote an unsigned REFUSE. */
    final Function<String, Failure> onTimeout;

    KeyMismatch(String text, String atListener) {
        this.atListener = atListener;
        this.text = text.getBytes(StandardCharsets.UTF_8);
        onTimeout = wait ->
                new Failure(FailureCause.AUTHENTICATION, "no authentic answer in " + wait + ": it seems that " + text);
    }

    boolean is(String reason) {
        return Arrays.equals(text, reason.getBytes(StandardCharsets.UTF_8));
    }

    void writeTo(ControlWriter out) {
        out.u8(text.length).bytes(text, 0, text.length);
    }
}
