package io.evenflow.tools.tester.evenflow;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Listener;
import io.evenflow.linux.Platform;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.common.TestFlows;
import java.util.Arrays;
import java.util.List;

/** A client and a server in one process, on loopback, each with an engine and a CPU of its own. */
public final class Demo {
    private Demo() {}

    /** Runs the client's test, and returns whether it succeeded. The CPUs in the settings are the client's. */
    public static boolean run(EngineSettings settings, AddressResolver addresses, Client client, Console console)
            throws InterruptedException {
        Platform.refusal().ifPresent(reason -> {
            throw new EvenflowException(reason);
        });
        List<Integer> allowed = Arrays.stream(Affinity.allowedCpus()).boxed().toList();
        List<Integer> senderCpus = settings.cpus().isEmpty() ? allowed.subList(0, 1) : settings.cpus();
        List<Integer> spare = allowed.stream()
                .filter(cpu -> !senderCpus.contains(cpu))
                .limit(senderCpus.size())
                .toList();
        try (Engine receiver = Engine.start(settings.withCpus(spare.isEmpty() ? senderCpus.reversed() : spare));
                Listener listener = receiver.listen(addresses.loopback(), client.settings(), TestFlows::accept)) {
            return client.run(settings.withCpus(senderCpus), addresses.of(listener.localAddress()), console);
        }
    }
}
