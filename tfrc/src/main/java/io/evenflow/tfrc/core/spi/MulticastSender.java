package io.evenflow.tfrc.core.spi;

/** The sending end of a protocol that serves a group, at the rate of one limiting receiver. */
public interface MulticastSender extends SendingConnection {
    /** Returns the ID of the current limiting receiver, which is positive, or 0 if there is none. */
    long limitingReceiver();

    /** Returns the ID in the latest datagram if that was accepted as a report, or else 0. */
    long lastReporter();

    /** Returns how many feedback rounds have ended. */
    long rounds();
}
