package io.evenflow.tools.relay.settings;

import io.evenflow.FlowAddress;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.flow.RtpHeader;
import io.evenflow.flow.Secrets;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Reads one end of a relay, with the options that ffmpeg, VLC and srt-live-transmit take, and the relay's own
 * {@code listen} and {@code plaintext}. An option of theirs that means nothing here gets a notice. Any other is left
 * for the engine to judge.
 */
final class MediaUrl {
    private static final Set<String> WITHOUT_MEANING = Set.of(
            "burst_bits",
            "connect",
            "local_rtcpport",
            "localrtcpport",
            "mcloop",
            "rtcp_port",
            "rtcpport",
            "timeout",
            "udplite_coverage",
            "write_to_source");

    /** Options of libsrt and of ffmpeg's SRT that tune what works in another way here. */
    private static final Set<String> SRT_TUNING = Set.of(
            "blocking",
            "drifttracer",
            "fc",
            "ffs",
            "inputbw",
            "ipv6only",
            "linger",
            "listen_timeout",
            "lossmaxttl",
            "maxrexmitbw",
            "mininputbw",
            "minversion",
            "oheadbw",
            "retransmitalgo",
            "rw_timeout",
            "snddropdelay");

    /** Their switches that are always on here. */
    private static final Set<String> SRT_ALWAYS_ON =
            Set.of("enforced_encryption", "enforcedencryption", "nakreport", "tlpktdrop", "tsbpd", "tsbpdmode");

    /** These may come without a value, and are then on. */
    private static final Set<String> SWITCHES = Set.of("multicast", "reuse", "overrun_nonfatal");

    private static final int FIFO_UNIT_BYTES = 188;
    private static final long MAX_BITS_PER_SECOND = 1_000_000_000_000L;

    private final boolean sends;
    private final Consumer<String> notices;
    private final boolean connects;
    private final boolean listens;
    private final boolean multicast;

    /** Whether the address was written without a host. An option may give it one. */
    private final boolean lacksHost;

    private FlowAddress address;
    private int packetBytes;
    private int rtpHeaderBytes;
    private Function<FlowSettings, FlowSettings> changes = settings -> settings;

    private MediaUrl(FlowAddress address, boolean sends, boolean asksToListen, Consumer<String> notices) {
        this.address = address;
        this.sends = sends;
        this.notices = notices;
        connects = address.protocol().has(Ability.HANDSHAKE);
        lacksHost = address.host().isEmpty();
        listens = connects && (asksToListen || lacksHost);
        multicast = RelayAddress.isLiteral(address.host(), InetAddress::isMulticastAddress);
    }

    /** Throws {@link IllegalArgumentException} for an option whose value is wrong. */
    static RelayAddress parse(String text, boolean sends, Consumer<String> notices) {
        String[] halves = text.split("\\?", 2);
        FlowAddress bare = FlowAddress.parse(halves[0]);
        List<String> options = new ArrayList<>(
                halves.length == 1 || halves[1].isEmpty() ? List.of() : List.of(halves[1].split("&", -1)));
        boolean plainText = bare.protocol().takesOption("passphrase") && options.removeIf("plaintext"::equals);
        boolean asksToListen = (bare.protocol().has(Ability.HANDSHAKE) && options.removeIf("listen"::equals))
                || options.contains("mode=listener")
                || options.contains("mode=server");
        MediaUrl url = new MediaUrl(bare, sends, asksToListen, notices);
        if (bare.options().containsKey("source")) {
            url.checkSource("sources", bare.options().get("source"));
        }
        options.forEach(url::read);
        return new RelayAddress(
                url.address,
                sends,
                url.listens,
                plainText,
                url.packetBytes,
                text.startsWith("rtp://"),
                url.rtpHeaderBytes,
                url.changes);
    }

    private void read(String option) {
        String[] sides = option.split("=", 2);
        String value = sides.length == 1 ? "" : sides[1];
        boolean lacksValue = sides.length == 1 && !SWITCHES.contains(option);
        // A message about such an option's value would quote a secret, which the engine's messages never do.
        boolean hasSecret = !Secrets.maskAddress(option).equals(option);
        if (lacksValue || hasSecret || !translate(sides[0], value)) {
            use(sides[0], value);
        }
    }

    /** Returns false if the option is not one of theirs. */
    private boolean translate(String name, String value) {
        switch (name) {
            case "localaddr", "adapter" -> useLocalAddress(name, value);
            case "bind" -> bind(value);
            case "localport", "local_port", "localrtpport", "local_rtpport" -> useLocalPort(name, value);
            case "bitrate" -> setBitrate(value);
            case "multicast" -> {
                if (!mayBeMulticast()) {
                    throw new IllegalArgumentException("multicast needs the address of a group");
                }
            }
            case "sources", "source" -> {
                checkSource(name, value);
                use("source", value);
            }
            case "ttl", "ipttl" -> {
                if ((multicast && sends) || (mayBeMulticast() && name.equals("ttl"))) {
                    use("ttl", value);
                } else {
                    ignore(name, "it applies only to sending to a multicast group");
                }
            }
            case "block" ->
                throw new IllegalArgumentException("block is not supported; name the one sender with sources");
            case "mode" -> checkMode(value);
            case "pkt_size" -> packetBytes = number(name, value, 1, FlowSettings.MAX_DATAGRAM_LENGTH);
            case "rtpheadersize" -> {
                if (sends) {
                    throw new IllegalArgumentException("rtpheadersize takes headers off an input, so give it in FROM");
                }
                rtpHeaderBytes = number(name, value, RtpHeader.MIN_LENGTH, FlowSettings.MAX_DATAGRAM_LENGTH);
            }
            case "iptos" -> setDscp(name, number(name, value, 0, 255) >> 2);
            case "dscp" -> setDscp(name, number(name, value, 0, 63));
            case "buffer_size", "rcvbuf", "sndbuf" -> setBuffer(name, value);
            case "fifo_size" -> {
                long packets = number(name, value, 0, Integer.MAX_VALUE);
                ignore(
                        name,
                        "datagrams wait in the socket's buffer, which buffer_size sets; " + packets + " packets are "
                                + HumanFormat.size(FIFO_UNIT_BYTES * packets));
            }
            case "overrun_nonfatal" -> {
                if (!isOn(value)) {
                    ignore(name, "an overrun is always counted, and never ends the relay");
                }
            }
            case "reuse", "reuse_socket" -> {
                if (isOn(value) != multicast && !sends) {
                    ignore(name, "a multicast group's port is always shared, and no other is");
                }
            }
            default -> {
                if (!WITHOUT_MEANING.contains(name)) {
                    return address.protocol().has(Ability.ALWAYS_LIVE) && translateSrt(name, value);
                }
                ignore(name, "it has no meaning here");
            }
        }
        return true;
    }

    /** Does the same for libsrt's options, which presume that every flow has a latency. */
    private boolean translateSrt(String name, String value) {
        switch (name) {
            case "payloadsize", "payload_size" ->
                packetBytes = number(name, value, 1, FlowSettings.MAX_DATAGRAM_LENGTH);
            case "port" -> useLocalPort(name, value);
            case "bindtodevice" -> use("interface", value);
            case "tsbpddelay" -> use("latency", value);
            case "connect_timeout" -> use("conntimeo", value);
            case "smoother" -> use("congestion", value);
            case "send_buffer_size", "recv_buffer_size" -> setBuffer(name, value);
            default -> {
                if (SRT_TUNING.contains(name)) {
                    ignore(name, "it has no meaning here");
                } else if (SRT_ALWAYS_ON.contains(name) && !isOn(value)) {
                    ignore(name, "it is always on");
                }
                return SRT_TUNING.contains(name) || SRT_ALWAYS_ON.contains(name);
            }
        }
        return true;
    }

    private static boolean isOn(String value) {
        return !Set.of("0", "false", "no", "off").contains(value);
    }

    private void ignore(String name, String reason) {
        notices.accept("ignoring " + name + ": " + reason);
    }

    private void use(String name, String value) {
        address = address.withOption(name, value);
    }

    /** Only the engine can tell whether a name is that of a group. */
    private boolean mayBeMulticast() {
        return multicast || RelayAddress.isName(address.host());
    }

    private void useLocalAddress(String name, String value) {
        if (multicast) {
            use("interface", value);
        } else if ((sends || connects) && !listens) {
            use("bind", value);
        } else if (address.host().isEmpty() || RelayAddress.isLiteral(address.host(), InetAddress::isAnyLocalAddress)) {
            address = address.withHost(value);
        } else {
            ignore(name, "the address names the local host already");
        }
    }

    private void useLocalPort(String name, String value) {
        int port = number(name, value, 0, 65_535);
        if (listens) {
            ignore(name, "a listener has the address's port");
        } else if (sends || connects) {
            use("localport", String.valueOf(port));
        } else {
            address = new FlowAddress(address.protocol(), address.host(), port, address.options());
        }
    }

    /** A listener's local address is its host. */
    private void bind(String value) {
        if (!listens) {
            use("bind", value);
            return;
        }
        new FlowAddress(address.protocol(), "", 0, Map.of())
                .withOption("bind", value)
                .options()
                .forEach((name, part) -> translate(name.equals("bind") ? "adapter" : name, part));
    }

    /** As in ffmpeg, it spaces an output's datagrams. */
    private void setBitrate(String value) {
        long bitsPerSecond = longNumber("bitrate", value, 0, MAX_BITS_PER_SECOND);
        if (!sends) {
            ignore("bitrate", "an input sends nothing");
        } else if (bitsPerSecond > 0) {
            changes = changes.andThen(settings -> settings.withMaxBitsPerSecond(bitsPerSecond));
        }
    }

    /** A filter that cannot be applied is an error, since the user may depend on it to keep others out. */
    private void checkSource(String name, String value) {
        if (value.contains(",") || !mayBeMulticast() || sends) {
            throw new IllegalArgumentException(
                    name + " takes one sender, and only for an input that joins a multicast group");
        }
    }

    private void checkMode(String mode) {
        boolean calls = mode.equals("caller") || mode.equals("client");
        if (mode.equals("rendezvous")) {
            throw new IllegalArgumentException("mode=rendezvous is not supported; use mode=caller or mode=listener");
        } else if (!calls && !mode.equals("listener") && !mode.equals("server")) {
            throw new IllegalArgumentException("mode must be caller or listener, not " + mode);
        } else if (!connects) {
            ignore("mode", "plain datagrams have no connection");
        } else if (calls && lacksHost) {
            throw new IllegalArgumentException("mode=" + mode + " needs a host to connect to");
        }
    }

    private void setDscp(String name, int dscp) {
        if (listens && address.protocol().has(Ability.SETTINGS_IN_HANDSHAKE)) {
            ignore(name, "the end that connects chooses it");
        } else if (sends || connects) {
            changes = changes.andThen(settings -> settings.withDscp(dscp));
        } else {
            ignore(name, "an input sends nothing");
        }
    }

    private void setBuffer(String name, String value) {
        int bytes = number(name, value, 0, 1 << 29);
        if ((sends ? Set.of("rcvbuf", "recv_buffer_size") : Set.of("sndbuf", "send_buffer_size")).contains(name)) {
            ignore(name, "this end only " + (sends ? "sends" : "receives"));
        } else {
            changes = changes.andThen(settings -> settings.withSocketBufferBytes(bytes));
        }
    }

    private static int number(String name, String value, int min, int max) {
        return (int) longNumber(name, value, min, max);
    }

    private static long longNumber(String name, String value, long min, long max) {
        try {
            long number = value.startsWith("0x") ? Long.parseLong(value.substring(2), 16) : Long.parseLong(value);
            if (number >= min && number <= max) {
                return number;
            }
        } catch (NumberFormatException e) {
            // The message below says what is allowed.
        }
        throw new IllegalArgumentException(name + " must be from " + min + " to " + max + ", not '" + value + "'");
    }
}
