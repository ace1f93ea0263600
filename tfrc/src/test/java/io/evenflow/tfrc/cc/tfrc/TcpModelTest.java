package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static io.evenflow.tfrc.cc.tfrc.Rfc.assertClose;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TcpModelTest {
    @ParameterizedTest
    @CsvSource({"2, 0, 0.01", "1, 1000, 0.1", "2, 1000, 1e-6", "1, 100, 0.3"})
    void followsTheFullEquationAndInvertsIt(int b, int minRtoMs, double p) {
        TfrcSettings settings = TfrcSettings.defaults().withPacketsPerAck(b).withMinRto(Duration.ofMillis(minRtoMs));
        TcpModel model = new TcpModel(CongestionControl.TFRC, settings);
        double rto = Math.max(4 * 0.05, minRtoMs / 1000.0);
        double packetsPerSecond =
                1 / (0.05 * Math.sqrt(2 * b * p / 3) + rto * 3 * Math.sqrt(3 * b * p / 8) * p * (1 + 32 * p * p));
        assertClose(1000 * packetsPerSecond, model.bytesPerSecond(1000, 50 * MS, p));
        assertClose(1 / p, model.intervalFor(packetsPerSecond * 0.05, 1000, 50 * MS));
    }

    @Test
    void smallPacketsShareAKnownMssWithTheirHeaders() {
        TfrcSettings settings =
                TfrcSettings.defaults().withNominalSegmentSize(536).withHeaderAllowance(60);
        TcpModel model = new TcpModel(CongestionControl.TFRC_SP, settings);
        assertClose(536 * 10 * Rfc.packetsPerRtt(0.1) / 2, model.bytesPerSecond(60, 100 * MS, 0.1));
    }
}
