package io.evenflow.tools.report;

import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.result.ResultJson;
import io.evenflow.tools.result.TestResult.ConnectedSocket;
import io.evenflow.tools.result.TestResult.HostPort;
import io.evenflow.tools.result.TestResult.StartInfo;
import io.evenflow.tools.result.TestResult.StartTime;
import io.evenflow.tools.result.TestResult.TestParameters;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/**
 * A test's flows, and the choices made for them.
 *
 * @param began when the first flow opened
 * @param interval the time between live reports, or zero for none
 * @param flows one for each stream. The first one's peer, settings and offloads stand for all.
 */
public record TestSetup(TestRole role, Instant began, Duration interval, OptionalInt cpu, List<Flow> flows) {
    /** Returns what the flows use now. Of the peer's offload, this end knows only what the handshake agreed. */
    public StartInfo describe() {
        SocketInfo socket = flows.getFirst().socket();
        FlowSettings settings = flows.getFirst().settings();
        HostPort peer = HumanFormat.hostPort(socket.remoteAddress());
        boolean connecting = role.isClient() || role.multicast();
        boolean inUdp = role.wire().has(Ability.UDP);
        // Outside UDP, a scheme is the transport protocol's name and a suffix such as +ip.
        String transport =
                inUdp ? "UDP" : role.wire().scheme().replaceFirst("\\+.*", "").toUpperCase(Locale.ROOT);
        return new StartInfo(
                HumanFormat.version(),
                ResultJson.FORMAT_VERSION,
                IntStream.range(0, flows.size()).mapToObj(this::socket).toList(),
                connecting ? peer : null,
                connecting ? null : peer,
                new StartTime(
                        DateTimeFormatter.RFC_1123_DATE_TIME.format(began.atOffset(ZoneOffset.UTC)),
                        began.getEpochSecond()),
                parameters(transport, settings),
                socket.io().toString(),
                socket.zeroCopy(),
                role.sends() ? socket.gso() : inUdp && settings.gso(),
                role.sends() ? inUdp && settings.gro() : socket.gro(),
                settings.congestionControl().toString(),
                settings.ecn(),
                settings.tfrc().fasterRestart(),
                role.wire().name(),
                cpu.isPresent() ? OptionalLong.of(cpu.getAsInt()) : OptionalLong.empty(),
                role.sends() ? socket.bufferBytes() : null,
                role.sends() ? null : socket.bufferBytes());
    }

    /** Returns the length of the sender's datagrams now, or 0 if this end has not learned it. */
    public int datagramLength() {
        Flow flow = flows.getFirst();
        return (int)
                (role.sends()
                        ? flow.get(Gauge.DATAGRAM_LENGTH)
                        : flow.peerStats()
                                .map(peer -> peer.get(Gauge.DATAGRAM_LENGTH))
                                .orElse(0.0));
    }

    private ConnectedSocket socket(int index) {
        HostPort local = HumanFormat.hostPort(flows.get(index).socket().localAddress());
        HostPort remote = HumanFormat.hostPort(flows.get(index).socket().remoteAddress());
        return new ConnectedSocket(index + 1, local.host(), local.port(), remote.host(), remote.port());
    }

    private TestParameters parameters(String protocol, FlowSettings settings) {
        int length = datagramLength();
        return new TestParameters(
                protocol,
                flows.size(),
                length > 0 ? length : settings.datagramLength(),
                settings.omit().toNanos() / 1e9,
                settings.duration().toNanos() / 1e9,
                interval.toNanos() / 1e9,
                role.multicast() || role.isClient() == role.sends() ? 0 : 1,
                settings.maxBitsPerSecond(),
                role.multicast() && role.sends() ? settings.minBitsPerSecond() : null,
                flows.stream().mapToLong(flow -> flow.settings().packetLimit()).sum(),
                settings.dscp() << 2);
    }
}
