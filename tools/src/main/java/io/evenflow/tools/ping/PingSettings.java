package io.evenflow.tools.ping;

import io.evenflow.flow.FlowSettings;
import java.time.Duration;
import org.agrona.BitUtil;

/**
 * What a ping sends.
 *
 * @param duration the limit in time, or zero for none
 * @param count the limit in probes, or 0 for none
 * @param timeout how long an answer may take before its probe is lost
 * @param interval the length of an interval, or zero for no intervals
 * @param stateful whether the reflector is known to number its answers itself
 */
public record PingSettings(
        PingProtocol protocol,
        double packetsPerSecond,
        int length,
        int dscp,
        Duration duration,
        long count,
        Duration timeout,
        Duration interval,
        boolean stateful) {
    /** The length of a STAMP packet, which suits the other protocols too. */
    public static final int DEFAULT_LENGTH = StampPacket.STAMP_BYTES;

    private static final double MIN_RATE = 0.001;
    private static final double MAX_RATE = 100_000;
    private static final int MAX_AWAITED = 400_000;
    private static final Duration MAX_DURATION = Duration.ofDays(3650);
    private static final Duration MIN_TIMEOUT = Duration.ofMillis(1);

    /** Ctrl-C waits for the last answers, and must do so within the time that a signal allows. */
    static final Duration MAX_TIMEOUT = Duration.ofSeconds(10);

    /** Checks each range, and names the flag that is outside it. */
    public PingSettings {
        require(
                packetsPerSecond >= MIN_RATE && packetsPerSecond <= MAX_RATE,
                "--rate must be from 0.001pps to 100kpps");
        require(
                length >= protocol.minLength() && length <= FlowSettings.MAX_DATAGRAM_LENGTH,
                "-l must be from " + protocol.minLength() + " to " + FlowSettings.MAX_DATAGRAM_LENGTH + " for "
                        + protocol);
        int padding = length - StampPacket.STAMP_BYTES;
        require(
                protocol != PingProtocol.STAMP || padding == 0 || padding >= StampPacket.TLV_HEADER_BYTES,
                "-l must be 44, or 48 or more, for stamp: its padding has a header of 4 bytes");
        require(duration.compareTo(MAX_DURATION) <= 0, "-t must be at most ten years, or 0 for no limit");
        require(
                timeout.compareTo(MIN_TIMEOUT) >= 0 && timeout.compareTo(MAX_TIMEOUT) <= 0,
                "--timeout must be from 1ms to 10 seconds");
        require(
                packetsPerSecond * (double) timeout.toNanos() / 1e9 <= MAX_AWAITED,
                "at most " + MAX_AWAITED + " probes can await their answers; lower --rate or --timeout");
        require(!stateful || protocol != PingProtocol.ECHO, "--stateful needs stamp or twamp-light");
    }

    private static void require(boolean holds, String problem) {
        if (!holds) {
            throw new IllegalArgumentException(problem);
        }
    }

    /** Returns how many probes to remember: all that can await an answer while the schedule catches up, and more. */
    int remembered() {
        double awaited = 1.25 * packetsPerSecond * (double) timeout.toNanos() / 1e9;
        return BitUtil.findNextPositivePowerOfTwo((int) Math.max(awaited, 65_536));
    }
}
