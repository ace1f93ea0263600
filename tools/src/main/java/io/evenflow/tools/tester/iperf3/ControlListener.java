package io.evenflow.tools.tester.iperf3;

import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.TcpOptions;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.function.Consumer;
import org.agrona.CloseHelper;
import org.jspecify.annotations.Nullable;

/** A server's TCP port. Bound to an interface that is deleted and made again, it opens again on the new one. */
final class ControlListener implements AutoCloseable {
    private final InetSocketAddress address;
    private final @Nullable NetworkDevice device;
    private final int backlog;
    private final Selector selector;
    private ServerSocketChannel socket;
    private int deviceIndex;
    private int failedIndex;

    /** Listens, and has the selector wake when a client connects. */
    ControlListener(InetSocketAddress asked, @Nullable NetworkDevice device, int backlog, Selector selector)
            throws IOException {
        this.device = device;
        this.backlog = backlog;
        this.selector = selector;
        deviceIndex = device == null ? 0 : device.index();
        socket = open(asked);
        address = new InetSocketAddress(asked.getAddress(), socket.socket().getLocalPort());
    }

    private ServerSocketChannel open(InetSocketAddress local) throws IOException {
        ServerSocketChannel opened = TcpOptions.openOn(device, ServerSocketChannel::open);
        try {
            opened.bind(local, backlog).configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
            return opened;
        } catch (IOException e) {
            opened.close();
            throw e;
        }
    }

    int port() {
        return address.getPort();
    }

    /** Returns a client that waits, or null. */
    @Nullable
    SocketChannel accept() throws IOException {
        return socket.accept();
    }

    /** Moves to the interface that now has the name. A failure is told once, and the next call tries again. */
    void followDevice(Consumer<String> errors) {
        int index = presentIndex();
        if (index == 0 || index == deviceIndex) {
            return;
        }
        try {
            ServerSocketChannel old = socket;
            socket = open(address);
            deviceIndex = index;
            old.close();
        } catch (IOException e) {
            if (failedIndex != index) {
                errors.accept("unable to listen on the new " + device + " yet: " + e.getMessage());
            }
            failedIndex = index;
        }
    }

    /** Returns 0 if it is unknown. The look-up takes a descriptor, and clients may hold them all for now. */
    private int presentIndex() {
        try {
            return device == null ? 0 : device.index();
        } catch (SystemException e) {
            return 0;
        }
    }

    @Override
    public void close() {
        CloseHelper.quietClose(socket);
    }
}
