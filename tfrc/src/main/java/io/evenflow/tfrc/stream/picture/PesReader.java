package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.MpegTs;
import io.evenflow.tfrc.stream.ts.TsLayout;
import io.evenflow.tfrc.stream.ts.TsPacket;

/**
 * Reads one PES packet from its start, through the packets of its PID in a window's payloads. It gives bytes, start
 * codes, and the fields of H.264 and H.265. Beyond what there is, every bit is 1, so that a parser need check only
 * once.
 */
final class PesReader {
    private static final int EMULATION_PREVENTION = 3;

    private final PayloadWindow window;
    private final TsLayout layout = new TsLayout();
    private final TsPacket packet = new TsPacket();

    private int payload;
    private int packetStart;
    private int index;
    private int pid;
    private int counter;
    private boolean ended;
    private boolean starved;

    /** The last bytes that were read, with the latest at the bottom. */
    private int recent;

    private int bitsLeft;

    PesReader(PayloadWindow window) {
        this.window = window;
    }

    /** Starts at a packet of the window's first payload, whose layout is given. */
    void open(TsLayout first, int at) {
        layout.stride = first.stride;
        layout.end = first.end;
        payload = 0;
        packetStart = at;
        packet.wrap(window.buffer(), at);
        pid = packet.pid();
        counter = packet.counter();
        index = packet.payloadStart();
        ended = false;
        starved = false;
        recent = -1;
        bitsLeft = 0;
    }

    /** Returns whether more was asked for than there is. */
    boolean hasEnded() {
        return ended;
    }

    /** Returns whether it was the window that ended, so that a later payload may bring the rest. */
    boolean isStarved() {
        return starved;
    }

    int nextByte() {
        while (!ended && index >= MpegTs.PACKET_LENGTH) {
            nextPacket();
        }
        recent = recent << Byte.SIZE | (ended ? 0xFF : packet.at(index++));
        bitsLeft = 0;
        return recent & 0xFF;
    }

    private void nextPacket() {
        packetStart += layout.stride;
        while (packetStart >= layout.end) {
            if (++payload == window.size()) {
                starved = true;
                ended = true;
                return;
            }
            packetStart = window.layOut(payload, layout) ? layout.first : layout.end;
        }
        packet.wrap(window.buffer(), packetStart);
        if (packet.pid() == pid && packet.counter() != counter) {
            counter = packet.counter();
            index = packet.payloadStart();
            ended = packet.startsUnit() || packet.isScrambled();
        }
    }

    /** Returns whether the last three bytes of four, with the latest at the bottom, are a start code's prefix. */
    static boolean endsWithStartCode(int bytes) {
        return (bytes & 0xFF_FFFF) == 1;
    }

    /** Reads a start code's prefix and any zeros before it. Returns false if something else comes next. */
    boolean readStartCode() {
        int zeros = 0;
        while (nextByte() == 0) {
            zeros++;
        }
        return zeros >= 2 && endsWithStartCode(recent);
    }

    /** Skips to the end of the next start code's prefix, and returns whether there is one. */
    boolean skipToStartCode() {
        while (!ended && !endsWithStartCode(recent)) {
            nextByte();
        }
        return !ended;
    }

    /** Reads up to 31 bits of a NAL unit. They never go beyond the next start code, where they are all 1. */
    int bits(int count) {
        int value = 0;
        for (int i = 0; i < count; i++) {
            if (bitsLeft == 0 && !hasUnitEnded()) {
                nextByte();
                // H.264 §7.4.1: this byte only keeps the two before it from starting a start code.
                if ((recent & 0xFF_FFFF) == EMULATION_PREVENTION) {
                    nextByte();
                }
                bitsLeft = Byte.SIZE;
            }
            value = value << 1 | (bitsLeft == 0 ? 1 : recent >> --bitsLeft & 1);
        }
        return value;
    }

    boolean hasUnitEnded() {
        return ended || endsWithStartCode(recent);
    }

    boolean flag() {
        return bits(1) == 1;
    }

    /** Reads an Exp-Golomb code (H.264 §9.1). A signed one has the same length. */
    int golomb() {
        int zeros = 0;
        while (zeros < Integer.SIZE - 2 && !flag()) {
            zeros++;
        }
        return (1 << zeros) - 1 + bits(zeros);
    }

    void skipGolombs(int count) {
        for (int i = 0; i < count && !hasUnitEnded(); i++) {
            golomb();
        }
    }
}
