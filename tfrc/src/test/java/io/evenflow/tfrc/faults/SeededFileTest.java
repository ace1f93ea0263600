package io.evenflow.tfrc.faults;

import io.evenflow.tfrc.protocol.dccp.DccpWire;
import io.evenflow.tfrc.protocol.evenflow.NativeWire;
import io.evenflow.tfrc.protocol.srt.SrtWire;
import io.evenflow.tfrc.testing.SeededRun;
import org.junit.jupiter.api.Test;

/**
 * Sends files through random faults. The property {@code faults.seeds} chooses one seed or a range, such as
 * {@code 1-10000}.
 */
class SeededFileTest {
    @Test
    void aFileArrivesWholeOrNoEndThatLacksAPartSucceeds() {
        SeededRun.forEachSeed(seed -> new SeededFile(NativeWire.PROTOCOL, seed));
    }

    @Test
    void theSameHoldsOverSrt() {
        SeededRun.forEachSeed(seed -> new SeededFile(SrtWire.PROTOCOL, seed));
    }

    @Test
    void anSrtSenderFailsIfAReceiverWithDeadlinesGaveAnythingUp() {
        SeededRun.forEachSeed(seed -> new SeededFile(SrtWire.PROTOCOL, true, seed));
    }

    @Test
    void overDccpNoEndThatLacksAPartSucceeds() {
        SeededRun.forEachSeed(seed -> new SeededFile(DccpWire.IN_UDP, seed));
    }
}
