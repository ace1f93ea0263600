package io.evenflow.engine.flow;

import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.Task;
import io.evenflow.engine.check.AddressCheck;
import io.evenflow.engine.connect.ConnectThreads;
import io.evenflow.engine.connect.PassphraseFile;
import io.evenflow.engine.host.Shortage;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import java.util.function.Supplier;

/** Opens flows and listeners without waiting: it checks the address, and leaves the rest to a task. */
public final class BackgroundOpener {
    private final DialContext context;

    /** The agent is the one that runs the tasks, and their events. */
    public BackgroundOpener(PacingAgent agent, FlowFactory factory, ConnectThreads threads) {
        context = new DialContext(agent, factory, threads);
    }

    /** Opens a sender that is offered its payloads. */
    public Sender openSender(FlowAddress address, FlowSettings settings) {
        FlowSettings checked = check(address, settings, true);
        return admit(() -> new DialedSender(context, address, settings, checked));
    }

    /** Opens a sender that pulls its payloads. */
    public Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source) {
        FlowSettings checked = check(address, settings, true);
        return admit(() -> new DialedSource(context, address, settings, checked, source));
    }

    /** Opens a receiver. */
    public Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler) {
        FlowSettings checked = check(address, settings, false);
        return admit(() -> new DialedFlow(context, address, settings, checked, false) {
            @Override
            AbstractFlow make(FlowParts parts) {
                return new ReceiveFlow(parts, handler);
            }
        });
    }

    /** Listens. */
    public Listener listen(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        AddressCheck.listener(address, PassphraseFile.assume(address), settings);
        return admit(() -> new DialedListener(context, address, settings, acceptor));
    }

    private static FlowSettings check(FlowAddress address, FlowSettings settings, boolean sends) {
        return AddressCheck.flow(address, PassphraseFile.assume(address), settings, sends);
    }

    private <T extends Task> T admit(Supplier<T> maker) {
        T task = Shortage.explained(maker);
        context.agent().admit(task);
        return task;
    }
}
