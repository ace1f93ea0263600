package io.evenflow.tools.doctor;

import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.XdpSocket;
import io.evenflow.tools.result.model.CheckResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.function.ToIntBiFunction;

/** The offloads, AF_XDP, and the buffers that a socket is really granted. */
final class SocketChecks {
    /** What a flow asks for by default. */
    private static final int BUFFER_BYTES = 16 << 20;

    private SocketChecks() {}

    static CheckResult gso(LoopbackPair pair) {
        if (SocketOptions.supportsGso(pair.from)) {
            pair.send(LoopbackPair.MAX_DATAGRAMS);
            if (pair.receive() == LoopbackPair.DATAGRAM_BYTES) {
                return CheckResult.ok("the kernel cuts one send into datagrams");
            }
        }
        return CheckResult.warn("the kernel does not segment UDP; it needs Linux 4.18 or later", null);
    }

    static CheckResult gro(LoopbackPair pair) {
        if (SocketOptions.enableGro(pair.to) && SocketOptions.supportsGso(pair.from)) {
            pair.send(LoopbackPair.MAX_DATAGRAMS);
            if (pair.receive() > LoopbackPair.DATAGRAM_BYTES) {
                return CheckResult.ok("the kernel joins datagrams into one receive");
            }
        }
        return CheckResult.warn("the kernel does not join UDP datagrams; it needs Linux 5.0 or later", null);
    }

    static CheckResult xdp() {
        try {
            XdpSocket.probe();
            return CheckResult.ok("available, for --io af_xdp");
        } catch (SystemException e) {
            // AF_XDP is used only on request, so its absence is no warning.
            return CheckResult.ok("not available, for --io af_xdp: " + XdpSocket.cause(e));
        }
    }

    static CheckResult buffer(HostFiles host, String sysctl, ToIntBiFunction<Socket, Integer> request) {
        try (Socket socket = Socket.udp(false)) {
            return buffer(host, sysctl, request.applyAsInt(socket, BUFFER_BYTES));
        }
    }

    static CheckResult buffer(HostFiles host, String sysctl, int grantedBytes) {
        String limit = host.find("proc/sys/net/core/" + sysctl, "(\\d+)");
        String detail = HumanFormat.size(grantedBytes) + " granted of " + HumanFormat.size(BUFFER_BYTES) + "; " + sysctl
                + " is " + (limit.isEmpty() ? "not visible here" : HumanFormat.size(Long.parseLong(limit)));
        if (grantedBytes < BUFFER_BYTES) {
            return CheckResult.warn(detail, "sudo sysctl -w net.core." + sysctl + "=" + BUFFER_BYTES);
        }
        return CheckResult.ok(detail
                + (!limit.isEmpty() && Long.parseLong(limit) < grantedBytes ? ", which this user may exceed" : ""));
    }
}
