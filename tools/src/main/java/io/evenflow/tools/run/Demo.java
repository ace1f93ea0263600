package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Listener;
import io.evenflow.linux.Affinity;
import io.evenflow.linux.Platform;
import java.util.Arrays;

/** A client and a server in one process, on loopback, each with an engine and a CPU of its own. */
public final class Demo {
    private Demo() {}

    /** Runs the client's test, and returns whether it succeeded. A CPU in the settings is the client's. */
    public static boolean run(EngineSettings settings, AddressResolver addresses, Client client, Console console)
            throws InterruptedException {
        Platform.refusal().ifPresent(reason -> {
            throw new EvenflowException(reason);
        });
        int[] cpus = Affinity.allowedCpus();
        int senderCpu = settings.cpu().orElse(cpus[0]);
        int receiverCpu =
                Arrays.stream(cpus).filter(cpu -> cpu != senderCpu).findFirst().orElse(senderCpu);
        try (Engine receiver = Engine.start(settings.withCpu(receiverCpu));
                Listener listener = receiver.listen(addresses.loopback(), client.settings(), TestFlows::accept)) {
            return client.run(settings.withCpu(senderCpu), addresses.of(listener.localAddress()), console);
        }
    }
}
