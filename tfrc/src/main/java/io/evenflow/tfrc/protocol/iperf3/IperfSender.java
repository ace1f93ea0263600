package io.evenflow.tfrc.protocol.iperf3;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendingConnection;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** The end of a stream that sends. */
final class IperfSender extends IperfConnection implements SendingConnection {
    private long nextSequence;

    IperfSender(FlowSettings settings, ConnectionContext context, boolean isClient, long nowNs) {
        super(settings, context, isClient, nowNs);
        local.set(Gauge.ALLOWED_BITS_PER_SECOND, (double) settings.maxBitsPerSecond());
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        onOtherDatagram(buffer, offset, length);
    }

    @Override
    public SendProfile profile() {
        return SendProfile.of(headerLength()).inBurstsOf(burstPackets());
    }

    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, int count, int flags, long nowNs) {
        long timeWord = IperfFormat.timeWord(nowNs);
        int header = headerLength();
        for (int i = 0; i < count; i++) {
            IperfFormat.write(buffer, offset + i * length, timeWord, nextSequence + index + i, header);
        }
    }

    @Override
    public void onSent(int packets, long bytes, long nowNs) {
        nextSequence += packets;
    }
}
