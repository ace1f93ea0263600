package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import java.util.Arrays;

/**
 * Gives the sender, a receiver and one that has yet to join a damaged copy of a real packet. Nothing may throw, put the
 * rate out of bounds or keep an end from closing, and with a key no damaged report may be taken, and no other session
 * followed.
 *
 * <p>The input is a byte each for the kind of session, the moment, the packet's type and its change in length, and then
 * the bits to flip in the packet, from its start.
 */
public final class MulticastWireFuzzer {
    private MulticastWireFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 4) {
            return;
        }
        boolean keyed = (input[0] & 1) != 0;
        FlowSettings settings = (keyed ? SessionTest.KEYED : SessionTest.OPEN)
                .withDatagramLength(100)
                .withMaxBitsPerSecond(20_000)
                .withMinBitsPerSecond((input[0] & 2) * 5000L);
        VirtualGroup group = new VirtualGroup(settings);
        VirtualGroup.Host host = group.join(50 * MS);
        group.run(4 * SECOND + (input[1] & 0xFF) * 10 * MS);
        group.join(50 * MS);

        int type = (input[2] & 0xFF) % 6;
        byte[] real = type == TfmccHeader.REPORT ? host.sent.getLast() : group.source.sent.getLast();
        byte[] bytes = Arrays.copyOf(real, Math.max(2, real.length + input[3]));
        bytes[1] = (byte) type;
        for (int i = 4; i < Math.min(input.length, bytes.length + 4); i++) {
            bytes[i - 4] ^= input[i];
        }
        if ((input[0] & 4) != 0) {
            // The receivers have heard nothing for long enough to follow another session.
            group.hosts.forEach(each -> each.loss = 1);
            group.run(2 * SECOND);
            group.hosts.forEach(each -> each.loss = 0);
        }
        group.source.take(bytes);
        assertTrue(!keyed || group.sender.lastReporter() == 0 || Arrays.equals(bytes, real));
        group.hosts.forEach(each -> each.take(bytes));
        group.hosts.forEach(each -> each.take(input));

        assertTrue(!keyed || host.local.get(Counter.SENDERS_REPLACED) == 0);
        group.run(2 * SECOND);
        assertTrue(group.sender.profile().ownController().rate() >= 100 / 8.0
                && group.sender.profile().ownController().rate() <= 1.25 * 2500);
        group.source.close();
        group.hosts.forEach(VirtualGroup.End::close);
        group.run(SECOND);
        assertEquals(Connection.State.CLOSED, group.sender.state());
        group.hosts.forEach(each -> assertEquals(Connection.State.CLOSED, each.receiver.state()));
    }
}
