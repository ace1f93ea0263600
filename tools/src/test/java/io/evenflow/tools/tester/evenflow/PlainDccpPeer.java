package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertNotEquals;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/** The least of another DCCP stack, in UDP on loopback, written from RFC 4340 §5. It knows nothing of Evenflow. */
final class PlainDccpPeer implements AutoCloseable {
    private static final int REQUEST = 0;
    private static final int RESPONSE = 1;
    private static final int DATA = 2;
    private static final int ACK = 3;
    private static final int DATA_ACK = 4;
    private static final int CLOSE_REQUEST = 5;
    private static final int CLOSE = 6;
    private static final int RESET = 7;

    /** Service code 0, then Change L(CCID, 3). */
    private static final String ASK_FOR_CCID_3 = "00000000" + "20040103";

    /** Service code 0, then Confirm R(CCID, 3, 3) and padding. */
    private static final String GRANT_CCID_3 = "00000000" + "2305010303000000";

    private static final String RESET_CLOSED = "01000000";

    private final DatagramSocket socket = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"));
    private int ports;
    private long sequence = 1000;
    private long heard;

    PlainDccpPeer() throws IOException {
        socket.setSoTimeout(30_000);
    }

    int port() {
        return socket.getLocalPort();
    }

    void connect(int port) throws IOException {
        socket.connect(socket.getLocalAddress(), port);
        ports = port() << 16 | port;
        send(REQUEST, ASK_FOR_CCID_3, 0);
        await(RESPONSE);
        send(ACK, "", 0);
    }

    void sendData(int payloadLength) throws IOException {
        send(DATA_ACK, "", payloadLength);
    }

    /** Uses up a sequence number, as a lost packet does. */
    void loseData() {
        sequence++;
    }

    void hangUp() throws IOException {
        send(CLOSE, "", 0);
        await(RESET);
    }

    void accept() throws IOException {
        await(REQUEST);
        send(RESPONSE, GRANT_CCID_3, 0);
    }

    /** Takes part in the other end's close, and returns the number of data packets that came first. */
    int awaitClose() throws IOException {
        int packets = 0;
        for (int type; (type = receive()) != CLOSE; ) {
            if (type == CLOSE_REQUEST) {
                hangUp();
                return packets;
            }
            if (type == DATA || type == DATA_ACK) {
                packets++;
            }
            if (type == ACK || type == DATA_ACK) {
                // A client stays in PARTOPEN until it hears from the server (§8.1.5).
                send(ACK, "", 0);
            }
        }
        send(RESET, RESET_CLOSED, 0);
        return packets;
    }

    private void await(int type) throws IOException {
        for (int seen = receive(); seen != type; seen = receive()) {
            assertNotEquals(RESET, seen);
        }
    }

    private int receive() throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[2048], 2048);
        socket.receive(packet);
        if (!socket.isConnected()) {
            socket.connect(packet.getSocketAddress());
        }
        ByteBuffer bytes = ByteBuffer.wrap(packet.getData());
        ports = Integer.rotateLeft(bytes.getInt(0), 16);
        heard = bytes.getLong(8) & 0xffff_ffff_ffffL;
        return bytes.get(8) >> 1 & 15;
    }

    private void send(int type, String restOfHeader, int payloadLength) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(64 + payloadLength);
        bytes.putInt(ports).putInt(0).putLong((long) (type << 1 | 1) << 56 | ++sequence);
        if (type != REQUEST) {
            bytes.putLong(heard);
        }
        bytes.put(HexFormat.of().parseHex(restOfHeader));
        bytes.put(4, (byte) (bytes.position() / 4));
        socket.send(new DatagramPacket(bytes.array(), bytes.position() + payloadLength));
    }

    @Override
    public void close() {
        socket.close();
    }
}
