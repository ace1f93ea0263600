package io.evenflow.tools.relay;

import io.evenflow.FlowAddress;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.flow.Secrets;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One end of a relay in the forms that ffmpeg, VLC and srt-live-transmit take, turned into an engine's address and
 * settings. An option of theirs that means nothing here gets a notice. Any other is left for the engine to judge.
 */
final class MediaUrl {
    private static final Pattern FORM =
            Pattern.compile("([a-z][a-z0-9+]*)://(?:([^@/?]*)@)?(\\[[^\\]]+]|[^:/?\\[\\]]*)(:\\d+)?/?(?:\\?(.*))?");
    private static final Set<String> STREAMS = Set.of("-", "file://con");
    private static final Set<String> WITHOUT_MEANING =
            Set.of("broadcast", "burst_bits", "connect", "mcloop", "rtcpport", "timeout", "write_to_source");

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
            "mininputbw",
            "minversion",
            "oheadbw",
            "retransmitalgo",
            "rw_timeout",
            "snddropdelay");

    /** Their switches that are always on here. */
    private static final Set<String> SRT_ALWAYS_ON =
            Set.of("enforced_encryption", "enforcedencryption", "nakreport", "tlpktdrop", "tsbpd", "tsbpdmode");

    // VLC's ports.
    private static final String UDP_PORT = ":1234";
    private static final String RTP_PORT = ":5004";

    private static final int FIFO_UNIT_BYTES = 188;

    final List<String> notices = new ArrayList<>();

    private final boolean sends;
    private final List<String> options = new ArrayList<>();
    private String address;
    private boolean multicast;

    /** Only the engine can tell whether a name is that of a group. */
    private boolean mayBeMulticast;

    private boolean connects;
    private boolean adoptsClientSettings;
    private boolean takesSrtOptions;
    private int packetBytes;
    private Function<FlowSettings, FlowSettings> changes = settings -> settings;

    /**
     * Reads an end that is not {@link #isStream}.
     *
     * @throws IllegalArgumentException for an option whose value is wrong
     */
    MediaUrl(String text, boolean sends) {
        this.sends = sends;
        address = text;
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            return;
        }
        // RTP is carried as it is, in plain datagrams.
        boolean rtp = parts.group(1).equals("rtp");
        String scheme = rtp
                ? KnownProtocols.where(each -> !each.has(Ability.FEEDBACK))
                        .getFirst()
                        .scheme()
                : parts.group(1);
        String source = parts.group(2);
        String host = parts.group(3);
        String port = Objects.requireNonNullElse(parts.group(4), rtp ? RTP_PORT : source == null ? "" : UDP_PORT);
        address = scheme + "://" + host + port;
        multicast = RelayAddress.literal(unbracketed(host))
                .filter(InetAddress::isMulticastAddress)
                .isPresent();
        mayBeMulticast = multicast
                || (!host.isEmpty() && RelayAddress.literal(unbracketed(host)).isEmpty());
        Protocol protocol = FlowAddress.parse(address).protocol();
        connects = protocol.has(Ability.HANDSHAKE);
        adoptsClientSettings = protocol.has(Ability.SETTINGS_IN_HANDSHAKE);
        takesSrtOptions = protocol.takesOption("transtype");
        List<String> given = parts.group(5) == null || parts.group(5).isEmpty()
                ? List.of()
                : List.of(parts.group(5).split("&", -1));
        boolean listens = connects
                && (host.isEmpty()
                        || given.contains("listen")
                        || given.contains("mode=listener")
                        || given.contains("mode=server"));
        if (source != null && !source.isEmpty()) {
            translate("sources", unbracketed(source), host, listens);
        }
        for (String option : given) {
            String[] sides = option.split("=", 2);
            if (sides.length == 1 && !option.equals("reuse") && !option.equals("overrun_nonfatal")) {
                options.add(option);
            } else if (!Secrets.maskAddress(option).equals(option)) {
                // A message about this option's value would quote a secret, which the engine's messages never do.
                options.add(option);
            } else if (!translate(sides[0], sides.length == 1 ? "1" : sides[1], host, listens)) {
                options.add(option);
            }
        }
    }

    /** Returns whether the text stands for standard input or output. */
    static boolean isStream(String text) {
        return STREAMS.contains(text);
    }

    private static String unbracketed(String host) {
        return host.replaceAll("^\\[|]$", "");
    }

    /** Returns false if the option is not one of theirs. */
    private boolean translate(String name, String value, String host, boolean listens) {
        switch (name) {
            case "localaddr", "adapter" -> useLocalAddress(name, value, host, listens);
            case "sources", "source" -> useSource(name, value);
            case "ttl", "ipttl" ->
                useIf(
                        (multicast && sends) || (mayBeMulticast && name.equals("ttl")),
                        name,
                        "ttl=" + value,
                        "it applies only to sending to a multicast group");
            case "block" ->
                throw new IllegalArgumentException("block is not supported; name the one sender with sources");
            case "mode" -> useMode(value, host);
            case "pkt_size" -> packetBytes = number(name, value, 1, FlowSettings.MAX_DATAGRAM_LENGTH);
            case "iptos" -> setDscp(name, number(name, value, 0, 255) >> 2, listens);
            case "dscp" -> setDscp(name, number(name, value, 0, 63), listens);
            case "buffer_size", "rcvbuf", "sndbuf" -> setBuffer(name, number(name, value, 0, 1 << 29));
            case "fifo_size" ->
                ignore(
                        name,
                        "datagrams wait in the socket's buffer, which buffer_size sets; "
                                + number(name, value, 0, Integer.MAX_VALUE) + " packets are "
                                + HumanFormat.size((long) FIFO_UNIT_BYTES * number(name, value, 0, Integer.MAX_VALUE)));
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
                    return takesSrtOptions && translateSrt(name, value, listens);
                }
                ignore(name, "it has no meaning here");
            }
        }
        return true;
    }

    private boolean translateSrt(String name, String value, boolean listens) {
        switch (name) {
            case "payloadsize", "payload_size" ->
                packetBytes = number(name, value, 1, FlowSettings.MAX_DATAGRAM_LENGTH);
            case "port" -> useIf(!listens, name, "localport=" + value, "a listener has the address's port");
            case "connect_timeout" -> options.add("conntimeo=" + value);
            case "smoother" -> options.add("congestion=" + value);
            case "send_buffer_size", "recv_buffer_size" ->
                setBuffer(name.startsWith("send") ? "sndbuf" : "rcvbuf", number(name, value, 0, 1 << 29));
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
        notices.add("ignoring " + name + ": " + reason);
    }

    private void useIf(boolean applies, String name, String option, String otherwise) {
        if (applies) {
            options.add(option);
        } else {
            ignore(name, otherwise);
        }
    }

    private void useLocalAddress(String name, String value, String host, boolean listens) {
        if (multicast) {
            options.add("interface=" + value);
        } else if ((sends || connects) && !listens) {
            options.add("bind=" + value);
        } else if (host.isEmpty()
                || RelayAddress.literal(unbracketed(host))
                        .filter(InetAddress::isAnyLocalAddress)
                        .isPresent()) {
            address = address.replace("://" + host, "://" + (value.contains(":") ? "[" + value + "]" : value));
            if (listens) {
                options.add("listen");
            }
        } else {
            ignore(name, "the address names the local host already");
        }
    }

    /** A filter that cannot be applied is an error, since the user may depend on it to keep others out. */
    private void useSource(String name, String value) {
        if (value.contains(",") || !mayBeMulticast || sends) {
            throw new IllegalArgumentException(
                    name + " takes one sender, and only for an input that joins a multicast group");
        }
        options.add("source=" + value);
    }

    private void useMode(String mode, String host) {
        boolean listens = mode.equals("listener") || mode.equals("server");
        if (!listens && !mode.equals("caller") && !mode.equals("client")) {
            throw new IllegalArgumentException(
                    mode.equals("rendezvous")
                            ? "mode=rendezvous is not supported; use mode=caller or mode=listener"
                            : "mode must be caller or listener, not " + mode);
        } else if (!listens && connects && host.isEmpty()) {
            throw new IllegalArgumentException("mode=" + mode + " needs a host to connect to");
        }
        if (listens || !connects) {
            useIf(connects, "mode", "listen", "plain datagrams have no connection");
        }
    }

    private void setDscp(String name, int dscp, boolean listens) {
        if (listens && adoptsClientSettings) {
            ignore(name, "the end that connects chooses it");
        } else if (sends || connects) {
            changes = changes.andThen(settings -> settings.withDscp(dscp));
        } else {
            ignore(name, "an input sends nothing");
        }
    }

    private void setBuffer(String name, int bytes) {
        if (name.equals(sends ? "rcvbuf" : "sndbuf")) {
            ignore(name, "this end only " + (sends ? "sends" : "receives"));
        } else {
            changes = changes.andThen(settings -> settings.withSocketBufferBytes(bytes));
        }
    }

    private static int number(String name, String value, int min, int max) {
        try {
            int number = value.startsWith("0x") ? Integer.parseInt(value.substring(2), 16) : Integer.parseInt(value);
            if (number >= min && number <= max) {
                return number;
            }
        } catch (NumberFormatException e) {
            // The message below says what is allowed.
        }
        throw new IllegalArgumentException(name + " must be from " + min + " to " + max + ", not '" + value + "'");
    }

    /** Returns the address, with the engine's options and the relay's own {@code listen}. */
    String address() {
        return address + (options.isEmpty() ? "" : "?" + String.join("&", options));
    }

    /** Returns the length into which a byte stream is to be cut for this end, or 0 if none was given. */
    int packetBytes() {
        return packetBytes;
    }

    /** Returns the settings with what the options change. */
    FlowSettings apply(FlowSettings settings) {
        return changes.apply(settings);
    }
}
