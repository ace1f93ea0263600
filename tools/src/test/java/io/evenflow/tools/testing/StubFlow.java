package io.evenflow.tools.testing;

import io.evenflow.Flow;
import io.evenflow.IoMode;
import io.evenflow.SocketInfo;
import io.evenflow.engine.endpoint.FlowHandler;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.core.stats.Measurements;
import java.lang.reflect.Proxy;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A flow whose answers the test sets, by the name of the method, or "gauge" for a gauge. It is its own socket. */
public final class StubFlow {
    private final Map<String, Object> answers = new HashMap<>();

    /** Makes an open flow to [::1]:5348 that has sent nothing. */
    public StubFlow(FlowSettings settings) {
        InetSocketAddress address = new InetSocketAddress("::1", 5348);
        answer("settings", settings).answer("state", Flow.State.OPEN).answer("openedNs", System.nanoTime());
        answer("get", 0L).answer("gauge", 0.0).answer("socket", proxy(SocketInfo.class));
        answer("localAddress", address).answer("remoteAddress", address).answer("io", IoMode.SENDMMSG);
        answer("intervals", new IntervalLog(new Measurements()))
                .answer("connection", proxy(Connection.class))
                .answer("connectionId", 0L);
        answer("zeroCopy", false).answer("gso", true).answer("gro", true).answer("bufferBytes", 0);
        List.of("failure", "peerStats", "limitingReceiver").forEach(method -> answer(method, Optional.empty()));
    }

    public StubFlow answer(String method, Object value) {
        answers.put(method, value);
        return this;
    }

    public Flow flow() {
        return proxy(Flow.class);
    }

    private <T> T proxy(Class<T> type) {
        return type.cast(Proxy.newProxyInstance(
                type.getClassLoader(),
                new Class<?>[] {type, FlowHandler.class},
                (_, method, _) -> answers.get(method.getReturnType() == double.class ? "gauge" : method.getName())));
    }
}
