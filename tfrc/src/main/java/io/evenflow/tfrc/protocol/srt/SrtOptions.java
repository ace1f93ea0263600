package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.PercentEscapes;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The options of an {@code srt://} address, with the names and units of srt-live-transmit. */
final class SrtOptions {
    static final List<String> NAMES = List.of(
            "mode",
            "latency",
            "rcvlatency",
            "peerlatency",
            "sndlatency",
            "passphrase",
            "passphrasefile",
            "pbkeylen",
            "streamid",
            "mss",
            "maxbw",
            "kmrefreshrate",
            "kmpreannounce",
            "conntimeo",
            "peeridletimeo",
            "transtype",
            "congestion",
            "messageapi",
            "packetfilter",
            "groupconnect");

    static final Duration DEFAULT_LATENCY = Duration.ofMillis(120);

    /** Stands for {@code latency=0}, since a flow whose settings have no latency is not played out at all. */
    static final Duration NO_LATENCY = Duration.ofMillis(1);

    /** The least datagram length that a flow with a latency may have. */
    static final int MIN_LENGTH = 128;

    private static final int MIN_PASSPHRASE_BYTES = 10;
    private static final int MAX_PASSPHRASE_BYTES = 80;
    private static final long HOUR_MS = 3_600_000;
    private static final Pattern TIME = Pattern.compile("(\\d{1,10}(?:\\.\\d{1,6})?)(us|ms|s|)");

    /** Null if the stream is not encrypted. */
    final @Nullable String passphrase;

    /** What other programs make of the same options. */
    final List<Misreading> misreadPassphrases;

    final List<Misreading> misreadStreamIds;

    /** In bytes, or 0 to leave it to the peer. */
    final int keyLength;

    /** How many packets a key encrypts, and how many before that its successor is announced. */
    final long keyRefreshPackets;

    final long keyAnnouncePackets;

    final long connectTimeoutNs;
    final long idleTimeoutNs;

    /** At a listener, whether a caller that does not say so is taken to send. */
    final boolean peerSends;

    private final Map<String, String> options;

    /** Reads them, and throws {@link IllegalArgumentException} for one that is wrong or not supported. */
    SrtOptions(Map<String, String> options) {
        this.options = options;
        refuseUnsupported();
        passphrase = options.containsKey("passphrase") ? decode("passphrase") : null;
        int bytes = passphrase == null ? MIN_PASSPHRASE_BYTES : passphrase.getBytes(StandardCharsets.UTF_8).length;
        if (bytes < MIN_PASSPHRASE_BYTES || bytes > MAX_PASSPHRASE_BYTES) {
            throw new IllegalArgumentException("the passphrase is too "
                    + (bytes < MIN_PASSPHRASE_BYTES ? "short" : "long") + ": SRT takes from 10 to 80 bytes");
        }
        misreadPassphrases = Misreading.of(options.getOrDefault("passphrase", ""));
        misreadStreamIds = Misreading.of(options.getOrDefault("streamid", ""));
        keyLength = Integer.parseInt(choice("pbkeylen", "0", "16", "24", "32"));
        if (keyLength > 0 && passphrase == null) {
            throw new IllegalArgumentException("pbkeylen needs a passphrase; without one, nothing is encrypted");
        }
        long refresh = number("kmrefreshrate", 0, 0, 1 << 29);
        keyRefreshPackets = refresh == 0 ? 1 << 24 : refresh;
        long announce = number("kmpreannounce", 0, 0, keyRefreshPackets / 2);
        keyAnnouncePackets = announce == 0 ? Math.min(1 << 12, keyRefreshPackets / 2) : announce;
        connectTimeoutNs = 1_000_000 * number("conntimeo", 3000, 1, HOUR_MS);
        idleTimeoutNs = 1_000_000 * number("peeridletimeo", 5000, 1500, HOUR_MS);
        peerSends = choice("peer", "sends", "receives").equals("sends");
    }

    private void refuseUnsupported() {
        if ("rendezvous".equals(options.get("mode"))) {
            throw new IllegalArgumentException(Rejection.NO_RENDEZVOUS);
        } else if (!options.getOrDefault("transtype", "live").equals("live")
                || !options.getOrDefault("congestion", "live").equals("live")
                || !isOn("messageapi", true)) {
            throw new IllegalArgumentException(Rejection.NO_FILE_MODE);
        } else if (options.containsKey("packetfilter")) {
            throw new IllegalArgumentException(Rejection.NO_FILTERS);
        } else if (isOn("groupconnect", false)) {
            throw new IllegalArgumentException(Rejection.NO_GROUPS);
        }
    }

    /** Throws unless the address's mode, if it has one, is that of this end. */
    void requireMode(boolean listens) {
        String mode = options.containsKey("mode") ? choice("mode", "caller", "listener") : null;
        if (mode != null && mode.equals("listener") != listens) {
            throw new IllegalArgumentException(
                    "an address with mode=" + mode + (listens ? " cannot be listened on" : " must be listened on"));
        }
    }

    /** Returns the settings with SRT's own defaults, or throws for one that it cannot honour. */
    static FlowSettings check(FlowSettings asked) {
        FlowSettings settings = asked.latency().isZero() ? asked.withLatency(DEFAULT_LATENCY) : asked;
        CongestionControl control = settings.congestionControl();
        if (control != CongestionControl.LIVE && control != CongestionControl.NONE) {
            throw new IllegalArgumentException("srt:// takes congestion control live or none, and not " + control);
        } else if (settings.key().isPresent()) {
            throw new IllegalArgumentException("srt:// takes no key; give its address a passphrase");
        } else if (settings.ecn()) {
            throw new IllegalArgumentException("srt:// cannot report ECN's marks");
        } else if (!settings.fitToPath() && settings.datagramLength() > SrtPacket.MAX_LENGTH) {
            throw new IllegalArgumentException("srt:// takes datagrams of at most " + SrtPacket.MAX_LENGTH + " bytes");
        }
        // The length is settled as the flow opens. If the path narrows later, IP fragments, as it does for libsrt.
        return (settings.fitToPath() ? settings.withDatagramLength(SrtPacket.MAX_LENGTH) : settings).validate();
    }

    /** Returns the settings with what the options change. */
    FlowSettings apply(FlowSettings asked) {
        FlowSettings settings =
                asked.withEncryption(passphrase != null).withLatency(latency("latency", asked.latency()));
        // They are checked now, though they apply only once the direction is known.
        latency(settings, true);
        latency(settings, false);
        if (options.containsKey("streamid")) {
            settings = settings.withStreamId(decode("streamid"));
        }
        long mtu = number(
                "mss",
                settings.datagramLength() + SrtPacket.UDP_OVERHEAD,
                MIN_LENGTH + SrtPacket.UDP_OVERHEAD,
                SrtPacket.MAX_MTU);
        long bytesPerSecond = number("maxbw", -1, -1, 1_000_000_000_000L);
        return settings.withDatagramLength((int) mtu - SrtPacket.UDP_OVERHEAD)
                .withMaxBitsPerSecond(bytesPerSecond > 0 ? Byte.SIZE * bytesPerSecond : settings.maxBitsPerSecond());
    }

    /** Returns the least latency that this end wants for a stream that it sends, or for one that it receives. */
    Duration latency(FlowSettings own, boolean sends) {
        if (!sends) {
            return latency("rcvlatency", own.latency());
        }
        Duration wanted = latency("peerlatency", latency("sndlatency", own.latency()));
        if (!wanted.equals(latency("sndlatency", wanted))) {
            throw new IllegalArgumentException("sndlatency is another name for peerlatency; give only one");
        }
        return wanted;
    }

    private Duration latency(String name, Duration fallback) {
        String text = options.get(name);
        if (text == null) {
            return fallback;
        }
        Matcher parts = TIME.matcher(text);
        if (!parts.matches()) {
            throw new IllegalArgumentException(
                    name + " must be milliseconds, or a time such as 200ms, 0.2s or 200000us, not '" + text + "'");
        }
        double amount = Double.parseDouble(parts.group(1));
        boolean bare = parts.group(2).isEmpty();
        double ms = switch (parts.group(2)) {
            case "us" -> amount / 1000;
            case "s" -> amount * 1000;
            default -> amount;
        };
        if (ms > FlowSettings.MAX_LATENCY.toMillis()) {
            throw new IllegalArgumentException(name + "=" + text + " is more than the limit of 8 s"
                    + (bare
                            ? ": it is in milliseconds here, and in microseconds in ffmpeg; did you mean " + name + "="
                                    + Math.round(amount / 1000) + "ms?"
                            : ""));
        } else if (ms > 0 && ms < 1) {
            throw new IllegalArgumentException(name + "=" + text + " is less than SRT's step of 1 ms");
        }
        return ms == 0 ? NO_LATENCY : Duration.ofMillis(Math.round(ms));
    }

    private String decode(String name) {
        return PercentEscapes.decode(options.getOrDefault(name, ""));
    }

    private boolean isOn(String name, boolean fallback) {
        return options.containsKey(name) ? !Set.of("0", "false", "no", "off").contains(options.get(name)) : fallback;
    }

    /** Returns the option's value, or the first of those allowed. */
    private String choice(String name, String... allowed) {
        String value = options.getOrDefault(name, allowed[0]);
        if (!List.of(allowed).contains(value)) {
            throw new IllegalArgumentException(
                    name + " must be one of " + String.join(", ", allowed) + ", not '" + value + "'");
        }
        return value;
    }

    private long number(String name, long fallback, long min, long max) {
        String text = options.get(name);
        if (text != null
                && (!text.matches("-?\\d{1,15}") || Long.parseLong(text) < min || Long.parseLong(text) > max)) {
            throw new IllegalArgumentException(name + " must be from " + min + " to " + max + ", not '" + text + "'");
        }
        return text == null ? fallback : Long.parseLong(text);
    }
}
