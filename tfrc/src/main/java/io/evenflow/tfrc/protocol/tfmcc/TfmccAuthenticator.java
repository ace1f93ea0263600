package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.crypto.Secret;
import io.evenflow.tfrc.core.spi.DatagramSender;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Sends and checks the packets that are not data. With a key they end in a tag, which covers the type and the random
 * session ID, so a packet is good in one session and one direction.
 */
final class TfmccAuthenticator {

    private static final String PURPOSE = "evenflow multicast wire 1";

    /** Where the next packet is written. */
    final UnsafeBuffer packet = new UnsafeBuffer(new byte[HeartbeatStamp.END + TfmccHeader.TAG_LENGTH]);

    private final @Nullable Hmac hmac;
    private final DatagramSender control;

    TfmccAuthenticator(FlowSettings settings, DatagramSender control) {
        this.hmac = settings.key().map(key -> Secret.hmacFor(key, PURPOSE)).orElse(null);
        this.control = control;
    }

    /** Returns the flag that every packet of this end carries: KEYED, or none. */
    int flag() {
        return hmac == null ? 0 : TfmccHeader.KEYED;
    }

    void send(int length) {
        if (hmac != null) {
            hmac.begin().update(packet, 0, length).finish();
            packet.putLong(length, hmac.word(0), TfmccHeader.ORDER);
            packet.putLong(length + Long.BYTES, hmac.word(1), TfmccHeader.ORDER);
        }
        control.send(packet, 0, hmac == null ? length : length + TfmccHeader.TAG_LENGTH);
    }

    /** Sends a data packet, which never has one. */
    void sendWithoutTag(int length) {
        control.send(packet, 0, length);
    }

    /** Returns whether a packet has the right tag, or has none and needs none. Data has only the KEYED flag. */
    boolean admits(TfmccHeader header, DirectBuffer buffer, int offset, int length) {
        boolean keyed = header.has(TfmccHeader.KEYED);
        if (header.type == TfmccHeader.DATA) {
            return hmac == null || keyed;
        } else if (hmac == null || !keyed) {
            return hmac == null && !keyed;
        }
        int tag = offset + length - TfmccHeader.TAG_LENGTH;
        hmac.begin().update(buffer, offset, tag - offset).finish();
        return hmac.startsWith(
                buffer.getLong(tag, TfmccHeader.ORDER), buffer.getLong(tag + Long.BYTES, TfmccHeader.ORDER));
    }
}
