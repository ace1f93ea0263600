package io.evenflow.perf.capture;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PcapTest {
    private static final int NANOSECONDS = 0xa1b23c4d;
    private static final int MICROSECONDS = 0xa1b2c3d4;

    private final ByteBuffer file = ByteBuffer.allocate(256);

    private void begin(int magic, ByteOrder order) {
        file.order(order)
                .putInt(magic)
                .putShort((short) 2)
                .putShort((short) 4)
                .putLong(0)
                .putInt(4)
                .putInt(1);
    }

    private void frame(int seconds, int nanoseconds, int frameBytes) {
        file.putInt(seconds).putInt(nanoseconds).putInt(4).putInt(frameBytes).putInt(0);
    }

    private long[] read() throws IOException {
        return Pcap.timesNs(new ByteArrayInputStream(file.array(), 0, file.position()), 1400);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void readsNanosecondsInEitherByteOrder(boolean little) throws IOException {
        begin(NANOSECONDS, little ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
        frame(1, 999_999_999, 1442);
        frame(2, 7, 1442);
        assertArrayEquals(new long[] {1_999_999_999, 2_000_000_007}, read());
    }

    @Test
    void countsTheSegmentsOfAGsoBufferAtOneInstantAndNoShortDatagram() throws IOException {
        begin(NANOSECONDS, ByteOrder.LITTLE_ENDIAN);
        frame(0, 5, 42 + 3 * 1400);
        frame(0, 9, 42 + 1399);
        assertArrayEquals(new long[] {5, 5, 5}, read());
    }

    @Test
    void refusesMicrosecondTimestamps() {
        begin(MICROSECONDS, ByteOrder.LITTLE_ENDIAN);
        assertThrows(IOException.class, this::read);
    }

    @Test
    void refusesAFileThatEndsInsideARecord() {
        begin(NANOSECONDS, ByteOrder.LITTLE_ENDIAN);
        file.putInt(1);
        assertThrows(IOException.class, this::read);
    }

    @Test
    void handsOverWhatWasCapturedOfThePayload() throws IOException {
        begin(NANOSECONDS, ByteOrder.BIG_ENDIAN);
        file.putInt(3).putInt(4).putInt(42 + 8).putInt(1442).put(new byte[42]).putLong(77);
        LongStream.Builder seen = LongStream.builder();
        Pcap.read(
                new ByteArrayInputStream(file.array(), 0, file.position()),
                (timeNs, bytes, start) -> seen.add(timeNs).add(bytes).add(start.getLong(0)));
        assertArrayEquals(new long[] {3_000_000_004L, 1400, 77}, seen.build().toArray());
    }
}
