package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.FlowRequest;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.dccp.DccpWire;
import io.evenflow.tools.report.WireFormat;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/**
 * What a relay joins, and on what terms.
 *
 * @param from an engine's address, or {@code -}
 * @param to the same
 * @param settings those of the flags
 * @param oneOff whether to end after the input's first flow
 */
public record Route(String from, String to, FlowSettings settings, boolean oneOff) {
    /** Stands for standard input or output. */
    public static final String STREAM = "-";

    private static final int QUEUE_BYTES = 8 << 20;
    /** The option that marks an address with a host as one to listen on. It is the relay's, and not the engine's. */
    private static final String LISTEN = "listen";

    /** Checks that the ends go together. */
    public Route {
        for (String end : List.of(from, to)) {
            if (!end.equals(STREAM)) {
                String scheme = FlowAddress.parse(withoutListen(end)).protocol().scheme();
                if (!isPlain(end) && WireFormat.of(end).isEmpty()) {
                    throw new IllegalArgumentException("a relay has no end of the kind " + scheme + "://");
                }
            }
            if (isDccp(end)) {
                WireFormat.DCCP.check(settings);
            }
        }
        int chunkLength = StreamInput.CHUNK_BYTES + DccpWire.IN_UDP.headerLength();
        if (from.equals(STREAM) && isDccp(to) && settings.datagramLength() < chunkLength) {
            throw new IllegalArgumentException("standard input into DCCP needs -l " + chunkLength
                    + " or more, since DCCP cannot split a datagram");
        }
        if (isPlain(to) && FlowAddress.parse(to).host().isEmpty()) {
            throw new IllegalArgumentException("udp:// needs a host to send to");
        }
        if (from.equals(STREAM) && isPlain(to) && settings.maxBitsPerSecond() == 0) {
            throw new IllegalArgumentException(
                    "standard input into udp:// needs -b, since nothing else limits the rate");
        }
        if (oneOff && isPlain(from)) {
            throw new IllegalArgumentException("-1 needs an input that can end, and udp:// cannot");
        }
        if (settings.minBitsPerSecond() > 0 && !isGroup(to)) {
            throw new IllegalArgumentException("--min-rate needs a tfmcc:// output");
        }
        if ((isGroup(from) || isGroup(to)) && !isUnicast(from) && !isUnicast(to) && choosesControl(settings)) {
            throw new IllegalArgumentException(
                    "tfmcc:// has its own controller: --cc, --ecn and --faster-restart do not apply");
        }
        // Standard input waits for the path instead of growing old.
        settings = from.equals(STREAM)
                ? settings.withMaxAge(Duration.ZERO).withDrainTimeout(Duration.ofHours(1))
                : settings.withQueueBytes(QUEUE_BYTES);
    }

    private static boolean isPlain(String end) {
        return end.startsWith("udp://");
    }

    private static boolean isGroup(String end) {
        return end.startsWith("tfmcc://");
    }

    static boolean isDccp(String end) {
        return WireFormat.of(end).filter(WireFormat::isDccp).isPresent();
    }

    /** Returns whether an end is a connection with one peer. */
    private static boolean isUnicast(String end) {
        return !end.equals(STREAM) && !isPlain(end) && !isGroup(end);
    }

    private static boolean choosesControl(FlowSettings settings) {
        return settings.congestionControl() != CongestionControl.TFRC
                || settings.ecn()
                || settings.tfrc().fasterRestart();
    }

    /** Returns whether an end waits for its peer to dial. */
    static boolean listens(String end) {
        return isUnicast(end)
                && (options(end).contains(LISTEN)
                        || FlowAddress.parse(end).host().isEmpty());
    }

    /** Returns the engine's address for an end that listens. */
    static String listeningAddress(String end, boolean peerSends) {
        String address = withoutListen(end);
        // Another DCCP stack does not say which way its data goes.
        boolean needsDirection = !peerSends
                && isDccp(end)
                && !FlowAddress.parse(address).options().containsKey("peer");
        return needsDirection ? address + (address.contains("?") ? "&" : "?") + "peer=receives" : address;
    }

    private static String withoutListen(String end) {
        if (!isUnicast(end) || !options(end).contains(LISTEN)) {
            return end;
        }
        String others =
                options(end).stream().filter(option -> !option.equals(LISTEN)).collect(Collectors.joining("&"));
        return end.substring(0, end.indexOf('?')) + (others.isEmpty() ? "" : "?" + others);
    }

    private static List<String> options(String end) {
        int mark = end.indexOf('?');
        return mark < 0 ? List.of() : List.of(end.substring(mark + 1).split("&", -1));
    }

    /** Returns whether the relay writes its data to standard output. */
    boolean writesStream() {
        return to.equals(STREAM);
    }

    /** Returns the settings for an end. A plain one takes datagrams of any length, as they are. */
    FlowSettings settingsFor(String end) {
        if (isGroup(end)) {
            return settings.withEcn(false).withTfrc(settings.tfrc().withFasterRestart(false));
        }
        if (isUnicast(end)) {
            return settings.withMinBitsPerSecond(0);
        }
        return FlowSettings.defaults()
                .withMaxBitsPerSecond(settings.maxBitsPerSecond())
                .withDatagramLength(from.equals(STREAM) ? settings.datagramLength() : FlowSettings.MAX_DATAGRAM_LENGTH)
                .withMaxBurstPackets(settings.maxBurstPackets())
                .withGso(settings.gso())
                .withDscp(settings.dscp())
                .withSocketBufferBytes(settings.socketBufferBytes())
                .withQueueBytes(settings.queueBytes())
                .withMaxAge(settings.maxAge())
                .withDrainTimeout(settings.drainTimeout());
    }

    /** Returns a peer's terms, within this end's own. */
    FlowSettings grant(FlowRequest request) {
        FlowSettings asked = request.settings().withSocketBufferBytes(settings.socketBufferBytes());
        if (request.peerSends()) {
            return asked;
        }
        if (asked.congestionControl() == CongestionControl.NONE
                && settings.congestionControl() != CongestionControl.NONE) {
            throw new EvenflowException("this relay sends only under congestion control, unless it is given --cc none");
        }
        long cap = LongStream.of(asked.maxBitsPerSecond(), settings.maxBitsPerSecond())
                .filter(rate -> rate > 0)
                .min()
                .orElse(0);
        return asked.withMaxBitsPerSecond(cap)
                .withDatagramLength(Math.min(asked.datagramLength(), settings.datagramLength()))
                .withTfrc(settings.tfrc().withFasterRestart(asked.tfrc().fasterRestart()))
                .withMaxBurstPackets(settings.maxBurstPackets())
                .withQueueBytes(settings.queueBytes())
                .withMaxAge(settings.maxAge())
                .withDrainTimeout(settings.drainTimeout());
    }
}
