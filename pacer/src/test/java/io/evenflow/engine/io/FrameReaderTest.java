package io.evenflow.engine.io;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.linux.xdp.FlowKey;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The frames are from captures of Linux sending "evenflow!" from port 4000 to 5000, with DSCP 46 and ECT(1). */
class FrameReaderTest {
    static final String IPV4 = "027700000202027700000102080045b90025913e4000401194bc0a0900020a0900010fa013880011"
            + "06c76576656e666c6f7721";
    static final String IPV6 = "02770000020202770000010286dd6b90923d00111140fd090000000000000000000000000002fd09"
            + "00000000000000000000000000010fa01388001120c56576656e666c6f7721";

    /** The same over IPv4, on an interface that offloads checksums. */
    private static final String UNFINISHED =
            "027700000202027700000102080045b9002590e24000401195180a0900020a0900010fa013880011"
                    + "14376576656e666c6f7721";

    private final FrameReader reader = new FrameReader(false);

    /** Puts a frame at the very end of native memory, so that a read beyond it throws. */
    static DirectBuffer frame(byte[] bytes) {
        return new UnsafeBuffer(ByteBuffer.allocateDirect(bytes.length).put(bytes));
    }

    private boolean reads(byte[] bytes) {
        return reader.read(frame(bytes), 0, bytes.length);
    }

    @ParameterizedTest
    @ValueSource(strings = {IPV4, IPV6})
    void findsTheDatagramBeforeAnyPadding(String hex) {
        byte[] bytes = HexFormat.of().parseHex(hex + "a5a5a5");
        assertTrue(reads(bytes));
        assertEquals(
                "evenflow!", new String(bytes, reader.payload(), reader.payloadLength(), StandardCharsets.US_ASCII));
        assertEquals(46 << 2 | 1, reader.trafficClass());
        String network = hex.equals(IPV4) ? "10.9.0." : "fd09::";
        assertEquals(
                FlowKey.of(
                        new InetSocketAddress(InetAddress.ofLiteral(network + 2), 4000),
                        new InetSocketAddress(InetAddress.ofLiteral(network + 1), 5000)),
                reader.flow());
    }

    @ParameterizedTest
    @ValueSource(strings = {IPV4, IPV6})
    void refusesAFrameThatIsCutShort(String hex) {
        byte[] bytes = HexFormat.of().parseHex(hex);
        for (int length = 0; length < bytes.length; length++) {
            assertFalse(reads(Arrays.copyOf(bytes, length)), "cut to " + length);
        }
    }

    /** No checksum covers the Ethernet addresses, nor IPv6's traffic class, flow label and hop limit. */
    @ParameterizedTest
    @ValueSource(strings = {IPV4, IPV6})
    void refusesEveryFlippedBitThatAChecksumCovers(String hex) {
        for (int bit = (hex.equals(IPV4) ? 12 : 22) * Byte.SIZE; bit < hex.length() * 4; bit++) {
            byte[] bytes = HexFormat.of().parseHex(hex);
            bytes[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
            assertFalse(reads(bytes), "bit " + bit);
        }
    }

    @Test
    void letsOnlyIpv4GoWithoutAUdpChecksum() {
        assertTrue(reads(HexFormat.of().parseHex(IPV4.substring(0, 80) + "0000" + IPV4.substring(84))));
        assertFalse(reads(HexFormat.of().parseHex(IPV6.substring(0, 120) + "0000" + IPV6.substring(124))));
    }

    @Test
    void takesAnUnfinishedChecksumOnlyWhereThereIsNoWire() {
        byte[] bytes = HexFormat.of().parseHex(UNFINISHED);
        assertFalse(reads(bytes));
        assertTrue(new FrameReader(true).read(frame(bytes), 0, bytes.length));
    }
}
