package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.tester.common.WarmUp;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StartUpTest {
    @Test
    @Tag("slow")
    void aServerThatIsWarmingUpServesASlowTestAndThenAFastOne() throws Exception {
        int port = Ports.free();
        String address = "tfrc://127.0.0.1:" + port;
        FlowSettings brief = TestLimits.withPacketLimit(FlowSettings.defaults(), 10);
        try (Engine engine = Engine.start();
                TestProcess server = TestProcess.evenflow("server -B 127.0.0.1 -p " + port)) {
            // The port is bound before the warm-up begins.
            Ports.awaitBound(server.pid(), port);
            Flow slow = engine.openSender(address, brief.withMaxBitsPerSecond(1_000_000), Filler.SOURCE);
            assertTrue(slow.awaitClosed(Duration.ofSeconds(20)));
            server.await("(Listening)");
            Flow later = engine.openSender(address, brief, Filler.SOURCE);
            assertTrue(later.awaitClosed(Duration.ofSeconds(20)));
            assertEquals(Optional.empty(), later.failure());
            assertEquals(Optional.empty(), slow.failure());
        }
    }

    @ParameterizedTest
    @CsvSource({
        "22399999,1,false,false",
        "22400000,1,false,true",
        "10000000,3,false,true",
        "0,1,false,true",
        "1000,1,true,true"
    })
    void warmsUpFrom2000PacketsASecondOrForTheLeastLatency(long cap, int streams, boolean spins, boolean expected) {
        assertEquals(
                expected,
                WarmUp.isNeeded(
                        EngineSettings.defaults().withAlwaysSpin(spins),
                        FlowSettings.defaults().withMaxBitsPerSecond(cap),
                        streams));
    }
}
