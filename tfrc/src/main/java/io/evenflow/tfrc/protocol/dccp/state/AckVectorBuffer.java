package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;

/**
 * What became of each of the latest packets, for Ack Vector (§11.4) and Data Dropped (§11.7). CCID 3 needs neither, so
 * it records nothing until one is called for.
 */
public final class AckVectorBuffer {
    public static final int PROTOCOL_CONSTRAINTS = 0;
    public static final int NOT_LISTENING = 1;
    public static final int RECEIVE_BUFFER = 2;

    /** The high bit of a Drop Block. Its Drop Code follows, and then four bits of Run Length. */
    public static final int DROP_BLOCK = 0x80;

    private static final int PACKETS = 8192;
    private static final int ACKS = 16;
    private static final int ARRIVED = 1;
    private static final int MARKED = 2;
    private static final int NONCE = 4;
    private static final int DROP_BITS = 0xF0;
    private static final int STATE_MARKED = 0x40;
    private static final int STATE_MISSING = 0xC0;

    /** Leaves a packet room for its other options. */
    private static final int MAX_BLOCKS = 100;

    private final byte[] blocks = new byte[MAX_BLOCKS];
    private byte[] states = {};
    private long newest;

    /** Where the Acknowledgement Window starts (§11.4.2). */
    private long oldest;

    private long newestDrop = Long.MIN_VALUE;

    // The packets that carried the options, and how far each acknowledged.
    private final long[] ackSequences = new long[ACKS];
    private final long[] ackNumbers = new long[ACKS];
    private long acks;

    boolean isRecording() {
        return states.length > 0;
    }

    /** Notes an acknowledgeable packet. A copy changes nothing. */
    void record(DccpPacket packet) {
        long sequence = packet.sequence;
        if (!isRecording()) {
            states = new byte[PACKETS];
            oldest = sequence;
            newest = sequence;
        }
        for (long i = Math.max(newest, sequence - PACKETS) + 1; i <= sequence; i++) {
            states[slot(i)] = 0;
        }
        newest = Math.max(newest, sequence);
        oldest = Math.max(oldest, newest - PACKETS + 1);
        if (sequence > newest - PACKETS && states[slot(sequence)] == 0) {
            int ecn = packet.ecn == Connection.ECN_CE ? MARKED : packet.ecn == Connection.ECN_ECT_1 ? NONCE : 0;
            states[slot(sequence)] = (byte) (ARRIVED | ecn);
            oldest = Math.min(oldest, sequence);
        }
    }

    /** Notes that a packet's data was not delivered, for the next Data Dropped option. */
    public void recordDrop(DccpPacket packet, int dropCode) {
        record(packet);
        if (packet.sequence >= oldest) {
            states[slot(packet.sequence)] |= (byte) (DROP_BLOCK | dropCode << 4);
            newestDrop = Math.max(newestDrop, packet.sequence);
        }
    }

    /** Forgets what the peer now knows, if it has acknowledged a packet that told it. */
    void onAcknowledged(long sequence) {
        for (int i = 0; i < Math.min(acks, ACKS); i++) {
            if (ackSequences[i] == sequence) {
                oldest = Math.max(oldest, ackNumbers[i] + 1);
            }
        }
    }

    /** Writes the options on the packet with this number, which acknowledges the newest packet recorded. */
    void write(PacketWriter out, boolean ackVector, long sequence) {
        if (!isRecording()) {
            return;
        }
        if (ackVector) {
            writeRuns(out, true);
        }
        if (newestDrop >= oldest) {
            writeRuns(out, false);
        }
        ackSequences[(int) (acks % ACKS)] = sequence;
        ackNumbers[(int) (acks++ % ACKS)] = newest;
    }

    private void writeRuns(PacketWriter out, boolean ackVector) {
        int length = 0;
        int nonces = 0;
        int room = Math.min(MAX_BLOCKS, out.room() - 2);
        for (long at = newest; at >= Math.min(oldest, newest) && length < room; ) {
            int kind = kind(at, ackVector);
            int longest = ackVector ? 64 : kind == 0 ? 128 : 16;
            int run = 0;
            do {
                nonces ^= states[slot(at--)] & NONCE;
            } while (++run < longest && at >= oldest && kind(at, ackVector) == kind);
            blocks[length++] = (byte) (kind | (run - 1));
        }
        if (length > 0) {
            int vector = nonces == 0 ? OptionType.ACK_VECTOR_0 : OptionType.ACK_VECTOR_1;
            out.option(ackVector ? vector : OptionType.DATA_DROPPED, length);
            for (int i = 0; i < length; i++) {
                out.u8(blocks[i]);
            }
        }
    }

    /** Returns the high bits of the byte that would describe a packet. */
    private int kind(long sequence, boolean ackVector) {
        int state = states[slot(sequence)];
        if (!ackVector) {
            return state & DROP_BITS;
        }
        return state == 0 ? STATE_MISSING : (state & MARKED) != 0 ? STATE_MARKED : 0;
    }

    private static int slot(long sequence) {
        return (int) (sequence & (PACKETS - 1));
    }
}
