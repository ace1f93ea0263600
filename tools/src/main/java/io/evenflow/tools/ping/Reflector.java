package io.evenflow.tools.ping;

import static java.nio.ByteOrder.BIG_ENDIAN;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import org.agrona.DirectBuffer;

/**
 * A stateful reflector's rules (RFC 8762 §4, §4.3): which datagrams it answers, and with what. It touches no socket.
 */
final class Reflector {
    /** Beyond so many sessions, the one that has been silent longest is forgotten. */
    static final int MAX_SESSIONS = 16_384;

    /**
     * Services that answer anything, in a form that cannot be told from a probe: echo, chargen, DNS, NTP and others.
     */
    private static final int[] SERVICE_PORTS = {0, 7, 11, 13, 17, 19, 37, 53, 123};

    /** A service on any other port shows itself by sending the same error again. No path copies a probe so often. */
    static final int MAX_REPEATS = 64;

    /** What {@link #count} returns for a datagram that must not be answered. */
    static final long REPEATED = -1;

    /** No reflector holds a probe this long, and no path returns an answer this late. */
    private static final long NEAR_SECONDS = 256;

    /** Two IPv6 addresses, a port and a session ID. */
    private static final int KEY_BYTES = 36;

    /** What becomes of a datagram. */
    enum Verdict {
        ANSWER,
        TOO_SHORT,
        MAY_LOOP
    }

    private static final class SessionState {
        private int answers;
        private int repeats;
        private int senderSequence;
        private long senderTime;
    }

    private final Map<ByteBuffer, SessionState> sessions = new LinkedHashMap<>(16, 0.75f, true);
    private final ByteBuffer key = ByteBuffer.allocate(KEY_BYTES);

    /** Says whether to answer. An answer has its probe's length, and so a probe needs room for one. */
    static Verdict judge(DirectBuffer packet, int sourcePort, long nowUnixNs) {
        if (packet.capacity() < StampPacket.TWAMP_ANSWER_BYTES) {
            return Verdict.TOO_SHORT;
        }
        boolean loops = Arrays.binarySearch(SERVICE_PORTS, sourcePort) >= 0
                || isAnswer(packet)
                || quotesOurAnswer(packet, nowUnixNs);
        return loops ? Verdict.MAY_LOOP : Verdict.ANSWER;
    }

    /** Any reflector's answer has two times that are close together. So has ours, when an echo server returns it. */
    private static boolean isAnswer(DirectBuffer packet) {
        long received = packet.getLong(StampPacket.RECEIVE_TIME, BIG_ENDIAN);
        return received != 0
                && packet.getShort(StampPacket.MUST_BE_ZERO) == 0
                && isNear(received, packet.getLong(StampPacket.TIME, BIG_ENDIAN));
    }

    /** A reflector that has answered our answer quotes it, whatever its own clock says. */
    private static boolean quotesOurAnswer(DirectBuffer packet, long nowUnixNs) {
        return packet.getShort(StampPacket.SENDER_ERROR_ESTIMATE, BIG_ENDIAN) == StampPacket.ANSWER_ESTIMATE
                && isNear(packet.getLong(StampPacket.SENDER_TIME, BIG_ENDIAN), StampPacket.ntp(nowUnixNs));
    }

    private static boolean isNear(long time, long other) {
        return Math.abs((time - other) >> 32) < NEAR_SECONDS;
    }

    /** Names the caller of the probe that {@link #count} gets next. The hosts have 4 or 16 bytes. */
    void from(DirectBuffer host, int port) {
        key.clear().putShort((short) port);
        append(host);
    }

    private void append(DirectBuffer host) {
        host.getBytes(0, key.array(), key.position(), host.capacity());
        key.position(key.position() + host.capacity());
    }

    /**
     * Counts a probe in its session (RFC 8972 §3), and returns the sequence number of its answer, or {@link #REPEATED}.
     */
    long count(DirectBuffer probe, DirectBuffer calledHost) {
        append(calledHost);
        key.putShort(StampPacket.isStamp(probe) ? probe.getShort(StampPacket.SESSION_ID) : 0)
                .flip();
        SessionState session = sessions.get(key);
        if (session == null) {
            if (sessions.size() == MAX_SESSIONS) {
                sessions.remove(sessions.keySet().iterator().next());
            }
            session = new SessionState();
            sessions.put(ByteBuffer.wrap(Arrays.copyOf(key.array(), key.limit())), session);
        }
        int sequence = probe.getInt(StampPacket.SEQUENCE, BIG_ENDIAN);
        long time = probe.getLong(StampPacket.TIME, BIG_ENDIAN);
        boolean same = sequence == session.senderSequence && time == session.senderTime;
        if (same && session.repeats == MAX_REPEATS) {
            return REPEATED;
        }
        session.repeats = same ? session.repeats + 1 : 0;
        boolean advances = sequence - session.senderSequence > 0;
        // An older number with a newer time is neither a copy nor a straggler: the sender has started again.
        if (!advances && time - session.senderTime > 0) {
            session.answers = 0;
        }
        if (advances || session.answers == 0) {
            session.senderSequence = sequence;
            session.senderTime = time;
        }
        return Integer.toUnsignedLong(session.answers++);
    }
}
