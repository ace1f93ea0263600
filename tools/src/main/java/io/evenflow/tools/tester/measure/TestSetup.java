package io.evenflow.tools.tester.measure;

import io.evenflow.Flow;
import io.evenflow.SocketInfo;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.TestResult.ConnectedSocket;
import io.evenflow.tools.result.model.TestResult.HostPort;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.StartTime;
import io.evenflow.tools.result.model.TestResult.TestParameters;
import io.evenflow.tools.result.text.HumanFormat;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A test's flows, and the choices made for them.
 *
 * @param began when the first flow opened
 * @param interval the time between live reports, or zero for none
 * @param streams the first flow's peer, settings and offloads stand for all
 */
public record TestSetup(TestStreams streams, Instant began, Duration interval, List<Integer> cpus) {
    /** Returns this end's role. */
    public TestRole role() {
        return streams.role();
    }

    /** Returns the flows that have that role. */
    public List<Flow> flows() {
        return streams.where(role().sends());
    }

    /** Returns what the flows use now. Of the peer's offload, this end knows only what the handshake agreed. */
    public StartInfo describe() {
        TestRole role = role();
        List<Flow> flows = flows();
        List<Flow> all = Stream.concat(flows.stream(), streams.where(!role.sends()).stream())
                .toList();
        SocketInfo socket = flows.getFirst().socket();
        FlowSettings settings = flows.getFirst().settings();
        boolean inUdp = role.wire().has(Ability.UDP);
        boolean gso = role.sends() ? socket.gso() : inUdp && settings.gso();
        boolean gro = role.sends() ? inUdp && settings.gro() : socket.gro();
        Integer otherBuffer = TesterAccess.otherBufferBytes(socket);
        HostPort peer = HumanFormat.hostPort(socket.remoteAddress());
        boolean connecting = role.isClient() || role.multicast();

        // Outside UDP, a scheme is the transport protocol's name and a suffix such as +ip.
        String transport =
                inUdp ? "UDP" : role.wire().scheme().replaceFirst("\\+.*", "").toUpperCase(Locale.ROOT);
        return new StartInfo(
                HumanFormat.version(),
                ResultJson.FORMAT_VERSION,
                HostDescription.text(),
                IntStream.range(0, all.size())
                        .mapToObj(i -> socket(i + 1, all.get(i).socket()))
                        .toList(),
                connecting ? peer : null,
                connecting ? null : peer,
                StartTime.of(began),
                cookie(flows.getFirst()),
                settings.maxBitsPerSecond(),
                0L,
                settings.socketBufferBytes(),
                parameters(transport, gso, gro),
                socket.io().toString(),
                socket.zeroCopy(),
                gso,
                gro,
                settings.congestionControl().toString(),
                settings.ecn(),
                settings.tfrc().fasterRestart(),
                settings.latency().isZero() ? null : settings.latency().toNanos() / 1e6,
                settings.encryption() ? true : null,
                role.wire().name(),
                cpus.stream().mapToLong(Integer::longValue).findFirst(),
                cpus.size() > 1 ? cpus : null,
                role.sends() ? Integer.valueOf(socket.bufferBytes()) : otherBuffer,
                role.sends() ? otherBuffer : Integer.valueOf(socket.bufferBytes()));
    }

    /** Returns a name for the test that both ends share. It is a hash, since the connection ID is not for onlookers. */
    private static @Nullable String cookie(Flow flow) {
        long id = TesterAccess.connectionId(flow);
        return id == 0
                ? null
                : UUID.nameUUIDFromBytes(Long.toString(id).getBytes(StandardCharsets.UTF_8))
                        .toString();
    }

    /** Returns the length of the sender's datagrams now, or 0 if this end has not learned it. */
    public int datagramLength() {
        Flow flow = flows().getFirst();
        return (int)
                (role().sends()
                        ? flow.get(Gauge.DATAGRAM_LENGTH)
                        : flow.peerStats()
                                .map(peer -> peer.get(Gauge.DATAGRAM_LENGTH))
                                .orElse(0.0));
    }

    private static ConnectedSocket socket(int number, SocketInfo socket) {
        HostPort local = HumanFormat.hostPort(socket.localAddress());
        HostPort remote = HumanFormat.hostPort(socket.remoteAddress());
        return new ConnectedSocket(number, local.host(), local.port(), remote.host(), remote.port());
    }

    private TestParameters parameters(String protocol, boolean gso, boolean gro) {
        TestRole role = role();
        List<Flow> flows = flows();
        FlowSettings settings = flows.getFirst().settings();
        int inUse = datagramLength();
        int length = inUse > 0 ? inUse : settings.datagramLength();
        long packets = flows.stream()
                .mapToLong(flow -> TestLimits.packetLimit(flow.settings()))
                .sum();
        return new TestParameters(
                protocol,
                flows.size(),
                length,
                TestLimits.plan(settings).omit().toNanos() / 1e9,
                TestLimits.duration(settings).toNanos() / 1e9,
                interval.toNanos() / 1e9,
                role.multicast() || role.isClient() == role.sends() ? 0 : 1,
                settings.maxBitsPerSecond(),
                role.multicast() && role.sends() ? settings.minBitsPerSecond() : null,
                packets,
                settings.dscp() << 2,
                (long) ((double) packets * length),
                streams.isBidirectional() ? 1 : 0,
                0L,
                gso ? 1 : 0,
                gro ? 1 : 0);
    }
}
