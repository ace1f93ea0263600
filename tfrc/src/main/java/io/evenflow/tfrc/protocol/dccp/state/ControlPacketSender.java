package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tfrc.protocol.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.OptionCursor;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Sends a connection's packets that carry no data, each with the options that are pending. */
public final class ControlPacketSender implements DatagramSender {
    /** The longest session message, which leaves room for the options that may go with it. */
    private static final int MAX_SESSION_MESSAGE_LENGTH = 740;

    private static final long MAX_TICKS = 0xFFFF_FFFFL;

    public final AckVectorBuffer ackVectors = new AckVectorBuffer();

    /** The current time, which the connection sets before anything that may send. */
    public long nowNs;

    /** The RTT Estimate for a sender's Sync and SyncAck (RFC 6323 §3.3), or 0 if it sends none. */
    public long rttEstimateNs;

    private final DccpAddresses addresses;
    private final SequenceState sequences;
    private final FeatureNegotiator features;
    private final PacketWriter writer = new PacketWriter();
    private DatagramSender control;
    private Runnable onSent = () -> {};
    private PacketType type = PacketType.ACK;
    private boolean stopped;
    private long timestamp = ReceivedOptions.ABSENT;
    private long timestampSequence = Long.MIN_VALUE;
    private long timestampArrivalNs;
    private UnsafeBuffer cookies = new UnsafeBuffer(new byte[0]);

    ControlPacketSender(
            DccpAddresses addresses, DatagramSender control, SequenceState sequences, FeatureNegotiator features) {
        this.addresses = addresses;
        this.control = control;
        this.sequences = sequences;
        this.features = features;
    }

    /** RFC 6323 §3.2.1: whole microseconds, rounded up. */
    public static long rttEstimateUs(long rttNs) {
        return Math.min(Math.ceilDiv(rttNs, 1000), OptionType.RTT_SPIKE_US);
    }

    /** Writes an Elapsed Time (§13.2). */
    public static void writeElapsedTime(PacketWriter out, long elapsedNs) {
        long ticks = elapsedNs / OptionType.TICK_NS;
        out.option(OptionType.ELAPSED_TIME, ticks > 0xFFFF ? 4 : 2, ticks);
    }

    /** Moves from the listener's socket to the connection's own. */
    public void redirect(DatagramSender own) {
        control = own;
    }

    /** Sets a callback that runs after each packet, once GSS counts it. */
    public void onSent(Runnable listener) {
        onSent = listener;
    }

    /** Sends nothing more. */
    void stop() {
        stopped = true;
    }

    /** Returns the Timestamp for a time. Starting from ISS, it tells nothing of this host's clock. */
    long ticks(long timeNs) {
        return (timeNs / OptionType.TICK_NS + sequences.iss) & MAX_TICKS;
    }

    /** §13.3: the next packet echoes the newest Timestamp. */
    void echo(long value, long sequence) {
        if (sequence > timestampSequence) {
            timestamp = value;
            timestampSequence = sequence;
            timestampArrivalNs = nowNs;
        }
    }

    /** §8.1.4: repeats a Response's Init Cookies on every packet. */
    void keepCookies(OptionCursor options) {
        UnsafeBuffer kept = new UnsafeBuffer(new byte[PacketWriter.MAX_HEADER_LENGTH]);
        int length = 0;
        options.rewind();
        while (options.next()) {
            length = options.type() == OptionType.INIT_COOKIE ? options.copyOption(kept, length) : length;
        }
        cookies = new UnsafeBuffer(kept, 0, length);
    }

    void forgetCookies() {
        cookies.wrap(new byte[0]);
    }

    public boolean hasCookies() {
        return cookies.capacity() > 0;
    }

    /** Starts a packet that acknowledges GSR, for the caller to add to and {@link #send()}. */
    public PacketWriter begin(PacketType next) {
        return begin(next, sequences.gsr);
    }

    private PacketWriter begin(PacketType next, long ack) {
        type = next;
        return writer.begin(next, sequences.nextToSend(), ack);
    }

    /** Adds the pending options, and sends. */
    public void send() {
        sendAtLeast(0);
    }

    private void sendAtLeast(int datagramLength) {
        if (cookies.capacity() <= writer.room()) {
            writer.bytes(cookies, 0, cookies.capacity());
        }
        writeCounts();
        // A Sync may acknowledge a packet that was not processed, and so can describe none (§5.7).
        if (type == PacketType.ACK || type == PacketType.RESPONSE) {
            ackVectors.write(writer, features.sendsAckVector(), sequences.nextToSend());
            features.writeConfirms(writer);
        }
        if (type == PacketType.ACK || type.isHandshake()) {
            features.writeChanges(writer, sequences.nextToSend());
        }
        if (!stopped) {
            writer.sendPadded(addresses, control, datagramLength);
            count();
        }
    }

    private void writeCounts() {
        int mostBytes = 8 + 5 + 10;
        if (writer.room() < mostBytes) {
            return;
        }
        if (sequences.nonDataRun > 0) {
            writer.option(OptionType.NDP_COUNT, PacketWriter.bytesFor(sequences.nonDataRun), sequences.nonDataRun);
        }
        if (type.isSync() && rttEstimateNs > 0) {
            long rttUs = rttEstimateUs(rttEstimateNs);
            writer.option(OptionType.RTT_ESTIMATE, PacketWriter.bytesFor(rttUs), rttUs);
        }
        if (timestamp != ReceivedOptions.ABSENT) {
            long ticks = Math.clamp((nowNs - timestampArrivalNs) / OptionType.TICK_NS, 0, MAX_TICKS);
            int bytes = ticks == 0 ? 0 : ticks > 0xFFFF ? 4 : 2;
            writer.option(OptionType.TIMESTAMP_ECHO, 4 + bytes)
                    .number(timestamp, 4)
                    .number(ticks, bytes);
            timestamp = ReceivedOptions.ABSENT;
        }
    }

    /** Sends a packet with only the pending options, which acknowledges GSR. */
    public void send(PacketType next) {
        send(next, sequences.gsr);
    }

    void send(PacketType next, long ack) {
        begin(next, ack);
        send();
    }

    void sendReset(long ack, ResetCode code, int data, String text) {
        if (!stopped) {
            type = PacketType.RESET;
            writer.beginReset(sequences.nextToSend(), ack, code, data).send(addresses, control, PeerText.encode(text));
            count();
        }
    }

    /** Answers a packet of some other connection, which takes no sequence number of this one. */
    void sendStrayReset(DccpPacket stray, ResetCode code) {
        writer.answerStray(stray, code, addresses.overIp(), addresses.addressSum(), control);
    }

    private void count() {
        sequences.onSent(type, 1);
        onSent.run();
    }

    /** Sends a session message, in the options of an Ack. */
    @Override
    public void send(DirectBuffer buffer, int offset, int length) {
        sendPadded(buffer, offset, length, 0);
    }

    /** §5.3: a receiver ignores the application data of an Ack, so that is the padding. */
    @Override
    public void sendPadded(DirectBuffer buffer, int offset, int length, int datagramLength) {
        PacketWriter out = begin(PacketType.ACK);
        for (int done = 0; done < length; done += OptionType.MAX_DATA) {
            int part = Math.min(OptionType.MAX_DATA, length - done);
            out.option(OptionType.SESSION, part).bytes(buffer, offset + done, part);
        }
        sendAtLeast(datagramLength);
    }

    @Override
    public int pathLimit() {
        return control.pathLimit();
    }

    @Override
    public int maxLength() {
        return MAX_SESSION_MESSAGE_LENGTH;
    }
}
