package io.evenflow.tools.doctor;

import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.XdpSocket;
import io.evenflow.tools.report.Words;
import java.util.List;
import java.util.function.ToIntBiFunction;

/** The offloads, AF_XDP, and the buffers that a socket is really granted. */
final class SocketChecks {
    /** What a flow asks for by default. */
    private static final int BUFFER_BYTES = 16 << 20;

    private SocketChecks() {}

    static List<Check> checks(Host host) {
        return List.of(
                new Check("gso", () -> Loopback.probe(SocketChecks::gso)),
                new Check("gro", () -> Loopback.probe(SocketChecks::gro)),
                new Check("af_xdp", SocketChecks::xdp),
                new Check("receive_buffer", () -> buffer(host, "rmem_max", SocketOptions::requestReceiveBuffer)),
                new Check("send_buffer", () -> buffer(host, "wmem_max", SocketOptions::requestSendBuffer)));
    }

    private static Verdict gso(Loopback pair) {
        if (SocketOptions.supportsGso(pair.from)) {
            pair.send(Loopback.MAX_DATAGRAMS);
            if (pair.receive() == Loopback.DATAGRAM_BYTES) {
                return Verdict.ok("the kernel cuts one send into datagrams");
            }
        }
        return Verdict.warn("the kernel does not segment UDP; it needs Linux 4.18 or later", null);
    }

    private static Verdict gro(Loopback pair) {
        if (SocketOptions.enableGro(pair.to) && SocketOptions.supportsGso(pair.from)) {
            pair.send(Loopback.MAX_DATAGRAMS);
            if (pair.receive() > Loopback.DATAGRAM_BYTES) {
                return Verdict.ok("the kernel joins datagrams into one receive");
            }
        }
        return Verdict.warn("the kernel does not join UDP datagrams; it needs Linux 5.0 or later", null);
    }

    private static Verdict xdp() {
        try {
            XdpSocket.probe();
            return Verdict.ok("available, for --io af_xdp");
        } catch (SystemException e) {
            // Nothing uses it unasked, so a host without it is not unwell.
            return Verdict.ok("not available, for --io af_xdp: " + XdpSocket.cause(e));
        }
    }

    private static Verdict buffer(Host host, String sysctl, ToIntBiFunction<Socket, Integer> request) {
        try (Socket socket = Socket.udp(false)) {
            return buffer(host, sysctl, request.applyAsInt(socket, BUFFER_BYTES));
        }
    }

    static Verdict buffer(Host host, String sysctl, int grantedBytes) {
        String limit = host.find("proc/sys/net/core/" + sysctl, "(\\d+)");
        String detail = Words.size(grantedBytes) + " granted of " + Words.size(BUFFER_BYTES) + "; " + sysctl + " is "
                + (limit.isEmpty() ? "not visible here" : Words.size(Long.parseLong(limit)));
        if (grantedBytes < BUFFER_BYTES) {
            return Verdict.warn(detail, "sudo sysctl -w net.core." + sysctl + "=" + BUFFER_BYTES);
        }
        return Verdict.ok(detail
                + (!limit.isEmpty() && Long.parseLong(limit) < grantedBytes ? ", which this user may exceed" : ""));
    }
}
