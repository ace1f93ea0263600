package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.PeerText;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.agrona.BitUtil;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** A handshake packet (§3.2.1). A listener reuses one, and reads no extension until the cookie is good. */
final class SrtHandshake {
    static final int VERSION = 5;

    /** A caller's first packet has this version, and this in place of the extension flags. */
    static final int LEGACY_VERSION = 4;

    static final int LEGACY_DATAGRAM = 2;

    /** In place of the extension flags, tells a caller that the listener knows version 5. */
    static final int MAGIC = 0x4A17;

    // Types. One from REJECTION on holds a reject code.
    static final int RENDEZVOUS = 0;
    static final int INDUCTION = 1;
    static final int CONCLUSION = -1;
    static final int REJECTION = 1000;

    // The types of extensions.
    static final int HSREQ = 1;
    static final int HSRSP = 2;
    static final int KMREQ = 3;
    static final int KMRSP = 4;
    static final int STREAM_ID = 5;
    static final int CONGESTION = 6;
    static final int FILTER = 7;
    static final int GROUP = 8;

    private static final int MAX_EXTENSIONS = 16;
    private static final int MAX_EXTENSION_BYTES = 512;
    private static final int FIXED_LENGTH = SrtPacket.HEADER_LENGTH + 48;
    private static final int ADDRESS_BYTES = 16;

    /** The release of libsrt whose features this end claims: 1.5.0. */
    private static final int SRT_VERSION = 0x01_05_00;

    private static final int FIRST_VERSION_WITH_FILTERS = 0x01_04_00;
    private static final int FIRST_VERSION_THAT_WAITS = 0x01_04_02;

    /** TSBPDSND, TSBPDRCV, CRYPT, TLPKTDROP, PERIODICNAK and REXMITFLG. */
    private static final int LIVE_FLAGS = 0x3F;

    private static final int TIMED_SENDER_FLAG = 0x01;
    private static final int TIMED_RECEIVER_FLAG = 0x02;
    private static final int DROP_FLAG = 0x08;
    private static final int STREAM_FLAG = 0x40;

    /**
     * libsrt has set this since 1.4, to say that it knows packet filters. gosrt does not. Evenflow sets it when it
     * calls, since a libsrt 1.5.1 listener otherwise keeps its filter secret, and sends the filter's packets as data.
     */
    private static final int FILTER_FLAG = 0x80;

    /** SRT leaves this bit unused. It says that its writer knows Evenflow's additions to the protocol. */
    private static final int EVENFLOW_FLAG = 1 << 30;

    private static final int CAPABILITY_BYTES = 12;

    int timestamp;
    int version = VERSION;

    /** The key length in bytes that a listener suggests, or 0. */
    int keyLength;

    int extensionField;
    int initialSequence;
    int mtu = SrtPacket.MAX_MTU;
    int flowWindow = SrtPacket.MAX_WINDOW;
    int type;
    int socketId;
    int cookie;

    /** The IP address of the end that gets the packet, as it travels. It is zeros if that is unknown. */
    private byte[] peerAddress = new byte[ADDRESS_BYTES];

    /** Whether that is an IPv6 address. */
    boolean overIpv6;

    private final Map<Integer, byte[]> extensions = new TreeMap<>();

    /** Reads all but the extensions, and returns whether the datagram is a handshake. */
    boolean read(DirectBuffer in, int offset, int length) {
        if (length < FIXED_LENGTH
                || length > SrtPacket.MAX_LENGTH
                || in.getInt(offset, SrtPacket.ORDER) != SrtPacket.HANDSHAKE) {
            return false;
        }
        int at = offset + SrtPacket.HEADER_LENGTH;
        timestamp = in.getInt(offset + SrtPacket.TIMESTAMP, SrtPacket.ORDER);
        version = in.getInt(at, SrtPacket.ORDER);
        keyLength = Long.BYTES * in.getChar(at + 4, SrtPacket.ORDER);
        extensionField = in.getChar(at + 6, SrtPacket.ORDER);
        initialSequence = in.getInt(at + 8, SrtPacket.ORDER);
        mtu = in.getInt(at + 12, SrtPacket.ORDER);
        flowWindow = in.getInt(at + 16, SrtPacket.ORDER);
        type = in.getInt(at + 20, SrtPacket.ORDER);
        socketId = in.getInt(at + 24, SrtPacket.ORDER);
        cookie = in.getInt(at + 28, SrtPacket.ORDER);
        extensions.clear();
        return true;
    }

    /**
     * Reads the extensions of the same datagram, and returns whether they are well formed. Unknown ones are skipped.
     */
    boolean readExtensions(DirectBuffer in, int offset, int length) {
        int at = FIXED_LENGTH;
        for (int count = 0; at + Integer.BYTES <= length; count++) {
            int kind = in.getChar(offset + at, SrtPacket.ORDER);
            int size = Integer.BYTES * in.getChar(offset + at + 2, SrtPacket.ORDER);
            at += Integer.BYTES;
            if (count == MAX_EXTENSIONS || size > length - at || (kind <= GROUP && size > MAX_EXTENSION_BYTES)) {
                return false;
            }
            if (kind >= HSREQ && kind <= GROUP) {
                byte[] content = new byte[size];
                in.getBytes(offset + at, content);
                if (extensions.put(kind, content) != null) {
                    return false;
                }
            }
            at += size;
        }
        return at == length;
    }

    /** Starts a listener's answer to this conclusion. */
    SrtHandshake answer(int answerType) {
        SrtHandshake answer = new SrtHandshake();
        answer.type = answerType;
        answer.initialSequence = initialSequence;
        answer.cookie = cookie;
        answer.peerAddress = peerAddress;
        answer.overIpv6 = overIpv6;
        return answer;
    }

    /** Takes an address of 4 or 16 bytes, or of none. libsrt writes it as little-endian words. */
    void setPeerAddress(byte[] address) {
        peerAddress = reverseWords(Arrays.copyOf(address, ADDRESS_BYTES));
        overIpv6 = address.length == ADDRESS_BYTES;
    }

    SrtWriter write(SrtWriter out, int destination, long nowNs) {
        out.begin(SrtPacket.HANDSHAKE, 0, destination, nowNs)
                .word(version)
                .word((keyLength / Long.BYTES) << Short.SIZE | extensionField)
                .word(initialSequence)
                .word(mtu)
                .word(flowWindow)
                .word(type)
                .word(socketId)
                .word(cookie)
                .bytes(peerAddress);
        if (!extensions.isEmpty()) {
            extensions.forEach((kind, content) -> out.word(kind << Short.SIZE | content.length / Integer.BYTES)
                    .bytes(content));
        }
        return out;
    }

    boolean has(int kind) {
        return extensions.containsKey(kind);
    }

    /** Returns an extension's content, which is empty if there is none. */
    byte[] get(int kind) {
        return extensions.getOrDefault(kind, new byte[0]);
    }

    /** Adds an extension, and sets its flag: HSREQ, KMREQ or CONFIG. */
    void put(int kind, byte[] content) {
        extensions.put(kind, content);
        extensionField |= switch (kind) {
            case HSREQ, HSRSP -> 1;
            case KMREQ, KMRSP -> 2;
            default -> 4;
        };
    }

    /** Returns an extension's text, which is empty if there is none. */
    String text(int kind) {
        byte[] bytes = reverseWords(get(kind));
        int length = 0;
        while (length < bytes.length && bytes[length] != 0) {
            length++;
        }
        // The mark of a byte that is not UTF-8 would take three, and so could make the text too long.
        return PeerText.printable(Arrays.copyOf(bytes, length)).replace('\uFFFD', '?');
    }

    void putText(int kind, byte[] utf8) {
        if (utf8.length > 0) {
            put(kind, reverseWords(Arrays.copyOf(utf8, BitUtil.align(utf8.length, Integer.BYTES))));
        }
    }

    /** Text travels as little-endian words (§3.2.1.3). */
    private static byte[] reverseWords(byte[] bytes) {
        byte[] reversed = new byte[bytes.length];
        for (int i = 0; i < bytes.length; i++) {
            reversed[i] = bytes[i ^ 3];
        }
        return reversed;
    }

    /** Adds HSREQ or HSRSP, with the latencies of the streams that this end receives and sends. */
    void putCapabilities(int kind, Duration receiving, Duration sending) {
        put(
                kind,
                ByteBuffer.allocate(CAPABILITY_BYTES)
                        .putInt(SRT_VERSION)
                        .putInt(LIVE_FLAGS | EVENFLOW_FLAG | (kind == HSREQ ? FILTER_FLAG : 0))
                        .putChar(wholeMs(receiving))
                        .putChar(wholeMs(sending))
                        .array());
    }

    private static char wholeMs(Duration time) {
        return (char) Math.ceilDiv(time.toNanos(), 1_000_000);
    }

    private ByteBuffer capabilities() {
        return ByteBuffer.wrap(get(has(HSREQ) ? HSREQ : HSRSP));
    }

    /** Returns whether its writer gives up a packet whose time has passed. One that times no packets never does. */
    boolean dropsLatePackets() {
        return hasFlag(DROP_FLAG) && hasFlag(TIMED_RECEIVER_FLAG);
    }

    private boolean hasFlag(int flags) {
        return (capabilities().getInt(Integer.BYTES) & flags) != 0;
    }

    boolean isEvenflow() {
        return hasFlag(EVENFLOW_FLAG);
    }

    /** Returns whether its writer is libsrt, as far as the flags show. gosrt claims 1.4.1, and knows no filters. */
    boolean isLibsrt() {
        return !isEvenflow() && (hasFlag(FILTER_FLAG) || capabilities().getInt(0) < FIRST_VERSION_WITH_FILTERS);
    }

    /**
     * Says that the stream that this end sends has no deadlines. libsrt then delivers each packet as soon as it has
     * those before, and gives up none.
     */
    void markWhole() {
        capabilities().putInt(Integer.BYTES, capabilities().getInt(Integer.BYTES) & ~TIMED_SENDER_FLAG);
    }

    /** Returns whether its writer sends a whole stream, and will mark the end of that. */
    boolean sendsWhole() {
        return isEvenflow() && !hasFlag(TIMED_SENDER_FLAG);
    }

    /**
     * Returns whether its writer is known to follow {@link #markWhole}. No flag says so. gosrt hangs up instead, and
     * libsrt before 1.4.2 keeps its deadlines.
     */
    boolean waitsForWhole() {
        return isEvenflow()
                || !hasFlag(DROP_FLAG)
                || (hasFlag(FILTER_FLAG) && capabilities().getInt(0) >= FIRST_VERSION_THAT_WAITS);
    }

    /** Returns the latency that its writer wants for the stream that it sends, or for the one that it receives. */
    Duration latency(boolean writerSends) {
        return Duration.ofMillis(capabilities().getChar(writerSends ? 10 : 8));
    }

    /**
     * Returns why this end cannot work with the writer of a conclusion, which must have HSREQ or HSRSP, or else null.
     */
    @Nullable
    Rejection objection(int capabilities) {
        String controller = text(CONGESTION);
        if (version != VERSION) {
            return new Rejection(
                    Rejection.VERSION,
                    "the peer has version " + version + " of SRT's handshake, and needs version 5, from libsrt 1.3 on");
        } else if (get(capabilities).length < CAPABILITY_BYTES
                || (has(HSREQ) && has(HSRSP))
                || initialSequence < 0
                || flowWindow < 2) {
            return Rejection.MALFORMED;
        } else if (hasFlag(STREAM_FLAG)) {
            return new Rejection(Rejection.MESSAGE_API, Rejection.NO_FILE_MODE);
        } else if (!controller.isEmpty() && !controller.equals("live")) {
            return new Rejection(Rejection.CONGESTION, Rejection.NO_FILE_MODE);
        } else if (has(FILTER)) {
            return new Rejection(
                    Rejection.FILTER, Rejection.NO_FILTERS + ", and the peer has packetfilter=" + text(FILTER));
        } else if (has(GROUP)) {
            return new Rejection(Rejection.GROUP, Rejection.NO_GROUPS);
        } else if (mtu < SrtOptions.MIN_LENGTH + SrtPacket.UDP_OVERHEAD) {
            return new Rejection(Rejection.UNACCEPTABLE, "the peer's mss of " + mtu + " is too small");
        }
        Duration longest = Collections.max(List.of(latency(true), latency(false)));
        return longest.compareTo(FlowSettings.MAX_LATENCY) <= 0
                ? null
                : new Rejection(
                        Rejection.UNACCEPTABLE,
                        "the peer asks for a latency of " + longest.toMillis() + " ms, and the most is 8 s;"
                                + " srt-live-transmit's is in milliseconds, and ffmpeg's in microseconds");
    }
}
