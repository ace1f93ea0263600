package io.evenflow.tools.relay;

import java.util.Locale;

/** Why the relay did not pass a datagram on. */
enum Drop {
    EXPIRED("waited longer than --max-delay"),
    QUEUE_FULL("found the queue full"),
    NO_PEER("had no peer to go to"),
    TOO_LONG("were too long for the output");

    final String phrase;

    Drop(String phrase) {
        this.phrase = phrase;
    }

    String key() {
        return name().toLowerCase(Locale.ROOT);
    }
}
