package io.evenflow.tfrc.protocol.tfmcc;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.receive.DataFlags;
import java.util.HexFormat;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

class HeaderTest {
    @Test
    void ratesFrom100BitsTo400GigabitsAreWithinOnePercent() {
        for (double bits = 100; bits <= 400e9; bits *= 1.003) {
            assertEquals(bits, 8 * TfmccHeader.decodeRate(TfmccHeader.encodeRate(bits / 8)), bits / 100);
        }
        assertEquals(0, TfmccHeader.encodeRate(0));
        assertEquals(0xFFF, TfmccHeader.encodeRate(Double.POSITIVE_INFINITY));
    }

    @Test
    void roundTripsFromAMillisecondToAMinuteAreRoundedUpByAtMostASixteenth() {
        for (long rttNs = 1_000_000; rttNs < 63_000_000_000L; rttNs += rttNs / 100) {
            long decodedNs = TfmccHeader.decodeRtt(TfmccHeader.encodeRtt(rttNs));
            assertTrue(decodedNs >= rttNs && decodedNs <= rttNs + rttNs / 16, rttNs + " ns");
        }
    }

    @Test
    void theFirstPacketHasTheDocumentedBytes() {
        VirtualGroup group = new VirtualGroup(FlowSettings.defaults());
        byte[] bytes = new byte[48];
        group.sender.stamp(new UnsafeBuffer(bytes), 0, 48, 2, 1, DataFlags.OMITTED | DataFlags.MORE, 0x1234);
        // R_max is 500 ms between packets and 10 of granularity, rounded up to 2^9 ms.
        assertEquals("d100100100900fff", HexFormat.of().formatHex(bytes, 0, 8));
        assertEquals(
                "0000000000000002" + "0000000000001234" + "0".repeat(32),
                HexFormat.of().formatHex(bytes, 16, 48));
    }

    @Test
    void aDatagramTooShortForTheHeaderIsRefused() {
        assertThrows(
                IllegalArgumentException.class,
                () -> new VirtualGroup(FlowSettings.defaults().withDatagramLength(47)));
    }

    @Test
    void aUnicastFlowCannotAskForTfmcc() {
        FlowSettings settings = FlowSettings.defaults().withCongestionControl(CongestionControl.TFMCC);
        assertThrows(IllegalArgumentException.class, settings::validate);
    }
}
