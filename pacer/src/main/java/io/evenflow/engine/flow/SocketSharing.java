package io.evenflow.engine.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import java.time.Duration;

/** Decides which flows share a socket, and thins their feedback and reports, so that a thread can carry thousands. */
final class SocketSharing {
    /** A thread's first flows cost it little, and so have sockets of their own. */
    private static final int OWN_SOCKETS = 16;

    private static final long MAX_BITS_PER_SECOND = 10_000_000;
    /** It holds 40 ms of 1 Gbit/s. In a smaller one, a short pause of the receiver would cost many flows a packet. */
    private static final int MIN_BUFFER_BYTES = 4 << 20;

    private static final int PACKETS_PER_FEEDBACK = 16;
    private static final long MAX_FEEDBACK_INTERVAL_NS = 500_000_000;

    /** RFC 5348 §4.4 waits four feedback intervals. */
    private static final int INTERVALS_PER_TIMEOUT = 4;

    private static final int PACKETS_PER_REPORT = 64;
    private static final long MAX_REPORT_INTERVAL_NS = 10_000_000_000L;

    private SocketSharing() {}

    /** Returns whether a flow should share, on a thread that has so many already. A socket has one traffic class. */
    static boolean applies(FlowSettings settings, int flows) {
        long cap = settings.maxBitsPerSecond();
        return flows >= OWN_SOCKETS
                && settings.pcrPacing().isZero()
                && cap > 0
                && cap <= MAX_BITS_PER_SECOND
                && hasPlainTrafficClass(settings)
                && (settings.socketBufferBytes() == 0 || settings.socketBufferBytes() >= MIN_BUFFER_BYTES)
                && hostHasBuffers();
    }

    /** Returns whether this process can get a receive buffer that is large enough to share. */
    static boolean hostHasBuffers() {
        try (Socket probe = Socket.udp(false)) {
            return SocketOptions.requestReceiveBuffer(probe, MIN_BUFFER_BYTES) >= MIN_BUFFER_BYTES;
        } catch (SystemException e) {
            return false;
        }
    }

    static boolean hasPlainTrafficClass(FlowSettings settings) {
        return settings.dscp() == 0 && !settings.ecn();
    }

    /** Returns the time between full datagrams at a flow's cap, or 0 if it has none. */
    static long gapNs(FlowSettings settings) {
        long cap = settings.maxBitsPerSecond();
        return cap == 0 ? 0 : settings.datagramLength() * 8_000_000_000L / cap;
    }

    /**
     * Returns the settings with longer intervals between feedback and between reports, where they were the defaults.
     */
    static FlowSettings thinned(FlowSettings asked) {
        FlowSettings settings = asked;
        TfrcSettings tfrc = asked.tfrc();
        TfrcSettings usual = TfrcSettings.defaults();
        Duration interval = Duration.ofNanos(Math.min(PACKETS_PER_FEEDBACK * gapNs(asked), MAX_FEEDBACK_INTERVAL_NS));
        Duration timeout = interval.multipliedBy(INTERVALS_PER_TIMEOUT);
        if (tfrc.minFeedbackInterval().equals(usual.minFeedbackInterval())
                && tfrc.minReceiveRateWindow().equals(usual.minReceiveRateWindow())
                && tfrc.minNoFeedbackTimeout().equals(usual.minNoFeedbackTimeout())
                && timeout.compareTo(usual.minNoFeedbackTimeout()) > 0) {
            settings = settings.withTfrc(tfrc.withMinFeedbackInterval(interval)
                    .withMinReceiveRateWindow(interval)
                    .withMinNoFeedbackTimeout(timeout));
        }
        Duration reports = FlowSettings.defaults().reportInterval();
        if (asked.reportInterval().equals(reports)) {
            settings = settings.withReportInterval(Duration.ofNanos(
                    Math.clamp(PACKETS_PER_REPORT * gapNs(asked), reports.toNanos(), MAX_REPORT_INTERVAL_NS)));
        }
        return settings;
    }
}
