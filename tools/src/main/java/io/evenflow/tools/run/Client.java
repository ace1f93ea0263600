package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.report.Report;
import io.evenflow.tools.report.Result;
import io.evenflow.tools.report.Setup;
import java.time.Duration;
import java.util.List;

/**
 * The end that dials, and runs one test.
 *
 * @param interval the time between live reports, or zero for none
 */
public record Client(FlowSettings settings, Duration interval) {
    /** Warms up, runs the test against an address, and returns whether it succeeded. */
    public boolean run(EngineSettings engineSettings, String address, Console console) throws InterruptedException {
        try (Engine engine = Engine.start(engineSettings)) {
            WarmUp.run(engine.io(), settings, console);
            return test(engine, address, console.report()).succeeded();
        }
    }

    Result test(Engine engine, String address, Report report) throws InterruptedException {
        try (Flow flow = engine.openSender(address, settings, PayloadSource.filler())) {
            flow.awaitOpen();
            return new Watch(engine, List.of(flow), Setup.Role.SENDING_CLIENT, interval, report).follow();
        }
    }
}
