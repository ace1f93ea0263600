package io.evenflow.linux;

import static java.nio.ByteOrder.BIG_ENDIAN;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sockaddr_in;
import io.evenflow.linux.generated.libc.sockaddr_in6;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** Converts between Java's socket addresses and the kernel's. */
final class SocketAddresses {
    /** Room for an address of either family, kept a multiple of eight. */
    static final int MAX_BYTES = 32;

    static final int PORT = (int) sockaddr_in.sin_port$offset();
    static final int ADDRESS4 = (int) sockaddr_in.sin_addr$offset();
    static final int ADDRESS6 = (int) sockaddr_in6.sin6_addr$offset();
    static final int SCOPE = (int) sockaddr_in6.sin6_scope_id$offset();

    private SocketAddresses() {}

    /** Writes an address at the start of a buffer, and returns its length. */
    static int write(InetSocketAddress address, MutableDirectBuffer out) {
        out.setMemory(0, MAX_BYTES, (byte) 0);
        out.putShort(PORT, (short) address.getPort(), BIG_ENDIAN);
        if (address.getAddress() instanceof Inet6Address ipv6) {
            out.putShort(0, (short) LibC.AF_INET6());
            out.putBytes(ADDRESS6, ipv6.getAddress());
            out.putInt(SCOPE, ipv6.getScopeId());
            return (int) sockaddr_in6.sizeof();
        }
        out.putShort(0, (short) LibC.AF_INET());
        out.putBytes(ADDRESS4, address.getAddress().getAddress());
        return (int) sockaddr_in.sizeof();
    }

    static InetSocketAddress read(DirectBuffer in, int offset) {
        InetAddress host = in.getShort(offset) == LibC.AF_INET6()
                ? host(in, offset + ADDRESS6, 16, in.getInt(offset + SCOPE))
                : host(in, offset + ADDRESS4, 4, 0);
        return new InetSocketAddress(host, Short.toUnsignedInt(in.getShort(offset + PORT, BIG_ENDIAN)));
    }

    /** Reads a bare address. One that maps IPv4 into IPv6 comes back as IPv4. */
    static InetAddress host(DirectBuffer in, int offset, int length, int scope) {
        byte[] bytes = new byte[length];
        in.getBytes(offset, bytes);
        try {
            InetAddress host = InetAddress.getByAddress(bytes);
            return host instanceof Inet6Address && host.isLinkLocalAddress()
                    ? Inet6Address.getByAddress(null, bytes, scope)
                    : host;
        } catch (UnknownHostException e) {
            throw new IllegalArgumentException("an address of " + length + " bytes", e);
        }
    }
}
