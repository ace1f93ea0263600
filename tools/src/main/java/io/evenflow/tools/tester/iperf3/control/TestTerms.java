package io.evenflow.tools.tester.iperf3.control;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.tester.common.Direction;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a client asks for. Both ends read it from the same message.
 *
 * @param seconds how long to send after the omitted period, or 0 for no limit
 * @param bytes how much to send in each direction instead, or 0
 * @param blocks how many datagrams to send in each direction instead, or 0
 * @param streams how many in each direction
 * @param window the socket buffer, or 0 for the default
 * @param length that of a datagram, with its header
 * @param bitsPerSecond each stream's rate, or 0 for no limit
 * @param fqRate a second limit on that, which iperf3 leaves to the kernel, or 0
 * @param burst how many datagrams leave back to back, or 0 for even spacing
 * @param serverCpu the CPU that the server should use, if the client chose one
 */
public record TestTerms(
        int omitSeconds,
        int seconds,
        long bytes,
        long blocks,
        int streams,
        Direction direction,
        int window,
        int length,
        long bitsPerSecond,
        long fqRate,
        int burst,
        int tos,
        boolean longCounters,
        boolean repeatingPayload,
        boolean dontFragment,
        boolean gsro,
        boolean wantsServerOutput,
        @Nullable Integer serverCpu,
        @Nullable String title,
        @Nullable String extraData) {
    /** The longest message of terms, as in iperf3. */
    public static final int MAX_BYTES = 8 << 10;

    /** The length where TCP's segment size is unknown. */
    public static final int DEFAULT_LENGTH = 1460;

    // iperf3's own limits.
    public static final int MIN_LENGTH = 16;
    public static final int MAX_SECONDS = 86_400;
    public static final int MAX_OMIT_SECONDS = 600;
    public static final int MAX_STREAMS = 128;
    public static final int MAX_BURST = 1000;
    public static final int MAX_WINDOW = 512 << 20;

    /** The highest rate that a flow takes. */
    public static final long MAX_RATE = 10_000_000_000_000L;

    /** The shortest that a flow's longest datagram may be. Its source may still give less. */
    private static final int MIN_FLOW_LENGTH = 32;

    /** Reads and checks a client's message. */
    public static TestTerms of(JsonFields json) throws TestFailure {
        if (!json.flag("udp")) {
            throw new TestFailure(
                    ServerError.NOT_IMPLEMENTED,
                    "the client asked for " + (json.flag("sctp") ? "an SCTP" : "a TCP")
                            + " test, and only UDP is served; it must add -u");
        }
        long bytes = json.count("num");
        long blocks = json.count("blockcount");
        int seconds = (int) json.between("time", 0, MAX_SECONDS, ServerError.DURATION);
        boolean bidirectional = json.flag("bidirectional");
        return new TestTerms(
                (int) json.between("omit", 0, MAX_OMIT_SECONDS, ServerError.DURATION),
                bytes > 0 || blocks > 0 ? 0 : seconds,
                bytes,
                blocks,
                json.has("parallel") ? (int) json.between("parallel", 1, MAX_STREAMS, ServerError.STREAM_COUNT) : 1,
                Direction.of(json.flag("reverse") && !bidirectional, bidirectional),
                (int) json.between("window", 0, MAX_WINDOW, ServerError.BUFFER_SIZE),
                json.has("len")
                        ? (int) json.between(
                                "len", MIN_LENGTH, FlowSettings.MAX_DATAGRAM_LENGTH, ServerError.BLOCK_SIZE)
                        : DEFAULT_LENGTH,
                json.between("bandwidth", 0, MAX_RATE, ServerError.TOTAL_RATE),
                json.between("fqrate", 0, MAX_RATE, ServerError.TOTAL_RATE),
                (int) json.between("burst", 0, MAX_BURST, ServerError.PARAMETERS),
                (int) json.between("TOS", 0, 255, ServerError.TYPE_OF_SERVICE),
                json.flag("udp_counters_64bit"),
                json.flag("repeating_payload"),
                json.flag("dont_fragment"),
                json.flag("gso"),
                json.flag("get_server_output"),
                json.has("server_affinity") ? (int) json.number("server_affinity") : null,
                json.text("title"),
                json.text("extra_data"));
    }

    /** Returns how many streams there are, in both directions together. */
    public int allStreams() {
        return streams * direction.clientSends().size();
    }

    /**
     * Returns whether the client sends on a stream. They are numbered from 0, in the order in which they are opened.
     */
    public boolean clientSends(int stream) {
        return direction.clientSends().get(stream / streams);
    }

    /** Returns how many datagrams end the test in each direction, or 0 if none do. */
    public long packets() {
        return bytes > 0 ? Math.ceilDiv(bytes, length) : blocks;
    }

    /** Returns the settings of each stream, apart from its packet limit, given this end's choice of offloads. */
    public FlowSettings applyTo(FlowSettings own) {
        long rate =
                bitsPerSecond == 0 || fqRate == 0 ? Math.max(bitsPerSecond, fqRate) : Math.min(bitsPerSecond, fqRate);
        FlowSettings stream = own.withCongestionControl(CongestionControl.NONE)
                .withMaxBitsPerSecond(rate)
                .withDatagramLength(Math.max(length, MIN_FLOW_LENGTH))
                .withSocketBufferBytes(window);
        return TestLimits.with(
                stream,
                new TestPlan(
                        Duration.ofSeconds(omitSeconds), Duration.ofSeconds(seconds), TestLimits.packetLimit(own)));
    }
}
