package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.PayloadHandler;
import java.io.ByteArrayOutputStream;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TsCutterTest {
    private final List<byte[]> out = new ArrayList<>();
    private int maxLength = Integer.MAX_VALUE;
    private final TsCutter cutter = cutter(() -> maxLength, out);

    /** Returns a cutter before an output that cannot split datagrams. */
    static TsCutter cutter(IntSupplier limit, List<byte[]> out) {
        RelayOutput output = (RelayOutput) Proxy.newProxyInstance(
                RelayOutput.class.getClassLoader(), new Class<?>[] {RelayOutput.class}, (_, _, _) -> limit.getAsInt());
        return new TsCutter(output, into(out));
    }

    static PayloadHandler into(Collection<byte[]> out) {
        return (buffer, offset, length) -> {
            byte[] datagram = new byte[length];
            buffer.getBytes(offset, datagram);
            out.add(datagram);
        };
    }

    /** Returns packets of PID 0x100 with random payloads. */
    static byte[] stream(int packets, int packetBytes) {
        byte[] bytes = new byte[packets * packetBytes];
        new SplittableRandom(packets).nextBytes(bytes);
        for (int i = 0; i < packets; i++) {
            ByteBuffer.wrap(bytes).putInt(i * packetBytes, 0x47010010 | i % 16);
        }
        return bytes;
    }

    static byte[] joined(List<byte[]> datagrams) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        datagrams.forEach(all::writeBytes);
        return all.toByteArray();
    }

    private void feed(byte[] bytes, int from, int to, int datagramBytes) {
        for (int at = from; at < to; at += datagramBytes) {
            cutter.onPayload(new UnsafeBuffer(bytes), at, Math.min(datagramBytes, to - at));
        }
    }

    private List<Integer> lengths() {
        return out.stream().map(datagram -> datagram.length).toList();
    }

    @ParameterizedTest
    @CsvSource({"188, 1472, 1316", "188, 1400, 1316", "188, 1000, 1316", "188, 32768, 1316", "204, 1472, 1224"})
    void cutsDatagramsThatSplitPacketsAtTheirBoundaries(int packetBytes, int given, int expected) {
        // These end where a packet does only at the end.
        byte[] stream = stream(42 * 4, packetBytes);
        maxLength = 1456;
        feed(stream, 0, stream.length, given);
        assertArrayEquals(stream, joined(out));
        assertEquals(Collections.nCopies(stream.length / expected, expected), lengths());
    }

    @Test
    void theEndOfAFrameLeavesAtOnce() {
        feed(stream(10, 188), 0, 1880, 1472);
        assertEquals(List.of(1316, 564), lengths());
    }

    @Test
    void aRestLeavesWhenNothingFollowsAndASplitPacketAtTheEnd() {
        feed(stream(20, 188), 0, 2 * 1472, 1472);
        assertEquals(List.of(1316, 1316), lengths());
        cutter.onTick();
        assertEquals(2, out.size());
        cutter.onTick();
        cutter.onTick();
        assertEquals(List.of(1316, 1316, 188), lengths());
        cutter.flush();
        assertEquals(List.of(1316, 1316, 188, 124), lengths());
    }

    @Test
    void afterALossOnlyTheTwoBrokenPacketsAreOutOfStep() {
        byte[] stream = stream(40, 188);
        feed(stream, 0, 1472, 1472);
        feed(stream, 2 * 1472, stream.length, 1472);
        // Byte 2944 is 64 bytes before packet 16, and 24 packets follow.
        assertEquals(List.of(1316, 156, 64, 1316, 1316, 1316, 564), lengths());
    }

    @Test
    void shortDatagramsPassUntilSixHeadersHaveComeInStep() {
        byte[] stream = stream(13, 188);
        feed(stream, 0, stream.length, 500);
        assertEquals(List.of(500, 64, 1316, 564), lengths());
    }

    @ParameterizedTest
    @CsvSource({"188, 188", "188, 1316", "188, 1880", "204, 1428"})
    void wholePacketsKeepTheirDatagrams(int packetBytes, int given) {
        feed(stream(70, packetBytes), 0, 70 * packetBytes, given);
        assertEquals(Collections.nCopies(70 * packetBytes / given, given), lengths());
    }

    @ParameterizedTest
    @CsvSource({"1456, 1504, '[1316, 188]'", "1200, 1316, '[1128, 188]'", "0, 1504, [1504]"})
    void wholePacketsAreCutIfTheOutputCannotCarryThem(int limit, int given, String expected) {
        maxLength = limit;
        feed(stream(8, 188), 0, given, given);
        assertEquals(expected, lengths().toString());
    }

    /** Their lengths divide 188, so a first letter G is always in step. */
    @ParameterizedTest
    @CsvSource({"4", "47", "94"})
    void shortRecordsThatStartLikeAPacketPassAsTheyAre(int length) {
        byte[] record = Arrays.copyOf("GPS1".getBytes(StandardCharsets.US_ASCII), length);
        for (int i = 0; i < 500; i++) {
            feed(record, 0, length, length);
        }
        assertEquals(Collections.nCopies(500, length), lengths());
    }

    @Test
    void otherDatagramsPassAsTheyAre() {
        maxLength = 1000;
        List<byte[]> given = new ArrayList<>();
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < 20_000; i++) {
            given.add(new byte[random.nextInt(1500)]);
            random.nextBytes(given.getLast());
        }
        byte[] rtp = joined(List.of(HexFormat.of().parseHex("802100010000000000000001"), stream(7, 188)));
        byte[] srtp = Arrays.copyOf(rtp, rtp.length + 10);
        for (byte[] datagram : List.of(rtp, srtp, "G".repeat(1472).getBytes(StandardCharsets.US_ASCII))) {
            given.addAll(Collections.nCopies(10, datagram));
        }
        given.forEach(datagram -> cutter.onPayload(new UnsafeBuffer(datagram), 0, datagram.length));
        assertArrayEquals(given.toArray(), out.toArray());
    }
}
