package io.evenflow.linux;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SocketTest {
    @Test
    void capturesErrno() {
        try (Socket first = Socket.udp(false);
                Socket second = Socket.udp(false)) {
            first.bind(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.1"), 0));
            SystemException e = assertThrows(SystemException.class, () -> second.bind(first.localAddress()));
            assertEquals(98, e.errno());
            assertEquals("bind: address already in use", e.getMessage());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"192.0.2.1", "2001:db8::1", "fe80::1%7"})
    void writesAndReadsAddressesOfBothFamilies(String host) {
        InetSocketAddress address = new InetSocketAddress(InetAddress.ofLiteral(host), 65_000);
        UnsafeBuffer buffer = new UnsafeBuffer(new byte[SocketAddresses.MAX_BYTES]);
        assertEquals(host.contains(":") ? 28 : 16, SocketAddresses.write(address, buffer));
        assertEquals(0xFD, buffer.getByte(2) & 0xFF);
        assertEquals(address.toString(), SocketAddresses.read(buffer, 0).toString());
    }

    @Test
    void holdsARawPortUntilItsLastHolderLetsGo() {
        RawPort port = RawPort.reserve(0);
        port.share().release();
        assertEquals(
                "bind: address already in use",
                assertThrows(SystemException.class, () -> RawPort.reserve(port.number()))
                        .getMessage());
        port.release();
        RawPort again = RawPort.reserve(port.number());
        again.release();
        assertEquals(port.number(), again.number());
    }

    @Test
    void namesTheHostThatRefusedADatagram() {
        InetAddress loopback = InetAddress.ofLiteral("127.0.0.1");
        try (Socket socket = Socket.udp(false)) {
            SocketOptions.reportErrors(socket);
            try (Socket gone = Socket.udp(false)) {
                gone.bind(new InetSocketAddress(loopback, 0));
                socket.connect(gone.localAddress());
            }
            ErrorQueue errors = new ErrorQueue();
            assertFalse(errors.next(socket));
            socket.send(new UnsafeBuffer(new byte[8]), 0, 8);
            assertTimeoutPreemptively(Duration.ofSeconds(5), () -> {
                while (!errors.next(socket) && socket.fd() >= 0) {
                    Thread.yield();
                }
            });
            assertTrue(errors.isIcmp());
            assertEquals(Errno.ECONNREFUSED, errors.errno());
            assertEquals(loopback, errors.reporter());
        }
    }

    @Test
    void findsTheRouteAndTheInterfaceOfLoopback() {
        try (Socket socket = Socket.udp(false);
                Routes routes = new Routes()) {
            socket.bind(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.1"), 0));
            socket.connect(socket.localAddress());
            Routes.Route route = routes.of(Routes.Query.of(socket));
            assertTrue(route.local());
            assertEquals("lo", routes.device(route.interfaceIndex()).name());
        }
    }

    @Test
    void throwsOnUseOfUnmappedMemory() {
        UnsafeBuffer memory = Memory.map(4096);
        Memory.unmap(memory);
        assertThrows(IndexOutOfBoundsException.class, () -> memory.getLong(0));
    }
}
