package io.evenflow.examples;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.FanOut;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.Threading;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.AgentRunner;
import org.agrona.concurrent.CompositeAgent;
import org.agrona.concurrent.ShutdownSignalBarrier;
import org.agrona.concurrent.SleepingIdleStrategy;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.status.AtomicCounter;
import org.agrona.concurrent.status.CountersManager;
import org.jspecify.annotations.Nullable;

/**
 * A whole gateway on one thread. An encoder calls its port and sends a stream. The gateway passes that on to an uplink,
 * which it calls again whenever it has to, and to each viewer that calls. Nothing in its loop blocks, and nothing
 * allocates for a packet.
 *
 * <p>SRT's handshake has no direction, so a viewer says that it is one with the stream ID {@code #!::m=request}.
 */
public final class AgentGateway implements Agent {
    private static final FlowSettings LIVE = FlowSettings.defaults().withLatency(Duration.ofMillis(200));
    private static final int MAX_OUTPUTS = 64;
    private static final int MAX_COUNTERS = 4096;
    private static final long SILENCE_NS = 2_000_000_000;

    private final FanOut outputs = new FanOut();
    private final AtomicCounter payloads;
    private final AtomicCounter arrivals;
    private final AtomicCounter departures;
    private final Listener listener;

    // The JVM links a lambda when it first meets it, which can take milliseconds. So these are made before the loop.
    private final PayloadHandler onPayload = this::forward;
    private final Runnable onDeparture = this::countDeparture;

    private @Nullable Flow encoder;
    private long packetsSeen;
    private long heardNs;

    /** Opens the port and the uplink. Call it before the engine's agent starts, or on that agent's thread. */
    public AgentGateway(Engine engine, CountersManager counters, String port, String uplink) {
        payloads = counters.newCounter("gateway: payloads");
        arrivals = counters.newCounter("gateway: peers that came");
        departures = counters.newCounter("gateway: peers that went");
        outputs.add(engine.openSender(uplink, LIVE.withReconnect(true)));
        listener = engine.listen(port, LIVE, this::onRequest);
    }

    /** Runs until Ctrl-C, and then prints its counters. Try {@code srt://:9000 tfrc://127.0.0.1:5348}. */
    public static void main(String[] args) throws InterruptedException {
        if (args.length != 2) {
            System.err.println("usage: AgentGateway LISTEN_ADDRESS UPLINK_ADDRESS");
            System.exit(2);
        }
        CountersManager counters = newCounters();
        try (ShutdownSignalBarrier stop = new ShutdownSignalBarrier();
                Engine engine = Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER))) {
            engine.warmUp(Duration.ofSeconds(5));
            AgentGateway gateway = new AgentGateway(engine, counters, args[0], args[1]);
            try (AgentRunner runner = runnerOf(engine.agent(), engine.countersAgent(counters), gateway)) {
                AgentRunner.startOnThread(runner);
                System.out.println("listening on port " + gateway.port());
                stop.await();
                counters.forEach((value, _, label) -> System.out.println(label + " = " + value));
            }
        } catch (EvenflowException e) {
            System.err.println(e.getMessage());
            System.exit(1);
        }
    }

    /** Returns counters in this process's memory. An application of Aeron has a manager already. */
    public static CountersManager newCounters() {
        return new CountersManager(
                new UnsafeBuffer(ByteBuffer.allocateDirect(MAX_COUNTERS * CountersManager.METADATA_LENGTH)),
                new UnsafeBuffer(ByteBuffer.allocateDirect(MAX_COUNTERS * CountersManager.COUNTER_LENGTH)));
    }

    /** Returns a runner for agents that share a thread, which rests for 50 µs when none has work. */
    public static AgentRunner runnerOf(Agent... agents) {
        return new AgentRunner(
                new SleepingIdleStrategy(50_000), Throwable::printStackTrace, null, new CompositeAgent(agents));
    }

    /** Returns the port that it listens on. */
    public int port() {
        return listener.localAddress().getPort();
    }

    /** Returns how many payloads have come from encoders. */
    public long payloads() {
        return payloads.get();
    }

    /** Returns how many encoders and viewers have come. */
    public long arrivals() {
        return arrivals.get();
    }

    /** Returns how many of them have gone. */
    public long departures() {
        return departures.get();
    }

    /** The engine's agent calls this and every other callback, so they all run on the gateway's thread. */
    private void onRequest(FlowRequest request) {
        if (request.peerSends() && encoder != null) {
            request.refuse("the gateway has an encoder already");
        } else if (request.peerSends()) {
            encoder = counted(request.receive(request.settingsWithin(LIVE), onPayload));
            packetsSeen = 0;
            heardNs = System.nanoTime();
        } else if (outputs.senders().size() >= MAX_OUTPUTS) {
            request.refuse("the gateway is full");
        } else {
            outputs.add(counted(request.send(request.settingsWithin(LIVE))));
        }
    }

    private <F extends Flow> F counted(F peer) {
        arrivals.increment();
        peer.onClose(onDeparture);
        return peer;
    }

    private void countDeparture() {
        departures.increment();
        if (encoder != null && encoder.state() == Flow.State.CLOSED) {
            encoder = null;
        }
    }

    /** An output that is too slow, or not connected, loses its own copy, which the fan-out counts. */
    private void forward(DirectBuffer buffer, int offset, int length) {
        payloads.increment();
        outputs.offer(buffer, offset, length);
    }

    /** Drops an encoder that has stopped sending, so that another can take its place. */
    @Override
    public int doWork() {
        if (encoder == null) {
            return 0;
        }
        long nowNs = System.nanoTime();
        long packets = encoder.get(Counter.PACKETS_RECEIVED);
        if (packets != packetsSeen) {
            packetsSeen = packets;
            heardNs = nowNs;
        } else if (nowNs - heardNs > SILENCE_NS) {
            encoder.abort("the encoder has stopped sending");
            return 1;
        }
        return 0;
    }

    @Override
    public String roleName() {
        return "gateway";
    }
}
