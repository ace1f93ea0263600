package io.evenflow.engine.warmup;

import io.evenflow.EvenflowException;
import io.evenflow.FanOut;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import org.HdrHistogram.Histogram;
import org.agrona.DirectBuffer;

/**
 * The short life of one kind of stream. Peers call to send and to receive, one is refused and one finds nobody. They
 * fall silent for a moment, which loses packets, and then they leave, some in order and some not.
 */
final class StreamRound implements WarmUpLoop.Round {
    private static final String HOST = "://127.0.0.1:";
    private static final String UNWANTED = "unwanted";

    /** The stream ID by which an SRT caller asks to receive. */
    private static final String RECEIVES = "#!::m=request";

    private static final long LENGTH_NS = 120_000_000;
    private static final long SILENCE_START_NS = 50_000_000;
    private static final long SILENCE_END_NS = 60_000_000;
    private static final long PAUSE_NS = 5_000_000;
    private static final long GAP_NS = 200_000;
    private static final int VISITORS = 24;

    /** The silence overflows a socket buffer of this size. */
    private static final int SMALL_BUFFER_BYTES = 16 << 10;

    private final EnginePair engines;
    private final String scheme;
    private final String options;
    private final FlowSettings settings;
    private final SampleVideo video = new SampleVideo();
    private final Histogram histogram = new Histogram(Latency.MAX_NS, 3);
    private final List<Flow> flows = new CopyOnWriteArrayList<>();
    private final FanOut senders = new FanOut();
    private int runs;

    StreamRound(EnginePair engines, String scheme, String options, FlowSettings settings) {
        this.engines = engines;
        this.scheme = scheme;
        this.options = options;
        this.settings = settings;
    }

    @Override
    public void run() throws InterruptedException {
        flows.clear();
        FlowSettings reconnecting = settings.withReconnect(true);
        String anyPort = scheme + HOST + 0 + options;
        try (Listener near = engines.near.listen(anyPort, runs % 2 == 0 ? settings : reconnecting, this::answer);
                Listener far = engines.far.listen(anyPort, settings, this::answer)) {
            List<Flow> callers = List.of(
                    add(engines.far.openSender(addressOf(near), settings)),
                    add(engines.far.openReceiver(
                            addressOf(near),
                            settings.withStreamId(RECEIVES).withSocketBufferBytes(SMALL_BUFFER_BYTES),
                            this::take)));
            add(engines.near.openSender(addressOf(far), reconnecting));
            add(engines.near.openReceiver(addressOf(far), reconnecting.withStreamId(RECEIVES), this::take));
            add(engines.far.openSender(addressOf(near), settings.withStreamId(UNWANTED)));
            awaitOpen(callers);
            visit(addressOf(near));
            addPlainFlows();
            stream();
            // Some flows break off, and their peers are given a moment to learn of that.
            for (int i = runs++ % 3; i < flows.size(); i += 3) {
                flows.get(i).abort("the warm-up is over");
            }
            long abortedNs = System.nanoTime();
            turnUntil(() -> System.nanoTime() - abortedNs > PAUSE_NS);
        }
        flows.forEach(Flow::finish);
        turnUntil(() -> flows.stream().allMatch(flow -> flow.state() == Flow.State.CLOSED));
        flows.forEach(this::readFigures);
    }

    private String addressOf(Listener listener) {
        return scheme + HOST + listener.localAddress().getPort() + options;
    }

    private void awaitOpen(List<Flow> callers) throws InterruptedException {
        for (Flow caller : callers) {
            turnUntil(() -> caller.state() != Flow.State.CONNECTING);
            if (caller.failure().isPresent()) {
                throw new EvenflowException(caller.failure().get());
            }
        }
    }

    /** The code that accepts and ends a flow runs once for each peer, so it takes many to have it compiled. */
    private void visit(String address) throws InterruptedException {
        for (int i = 0; i < VISITORS && !engines.isTimeUp(); i++) {
            Flow visitor = add(engines.far.openReceiver(address, settings.withStreamId(RECEIVES), this::take));
            awaitOpen(List.of(visitor));
            senders.offer(video.next(), 0, SampleVideo.LENGTH);
            engines.turn(false);
            if (i % 2 == 0) {
                visitor.finish();
            } else {
                visitor.abort("the visit is over");
            }
        }
    }

    /** Adds a pair with no handshake, and two callers to its ports, which get no answer. */
    private void addPlainFlows() {
        FlowSettings plain = FlowSettings.defaults().withMaxBitsPerSecond(settings.maxBitsPerSecond());
        Flow receiver = add(engines.near.openReceiver("udp" + HOST + 0, plain, this::take));
        int port = receiver.socket().localAddress().getPort();
        Flow sender = add(engines.near.openSender("udp" + HOST + port, plain));
        add(engines.near.openSender(scheme + HOST + port + "?conntimeo=50", settings));
        // A connected socket holds its port, and has the kernel refuse anyone but its peer.
        int refusing = sender.socket().localAddress().getPort();
        add(engines.near.openSender(scheme + HOST + refusing + "?conntimeo=50", settings.withReconnect(true)));
    }

    private void answer(FlowRequest request) {
        if (request.streamId().equals(UNWANTED)) {
            request.refuse("the warm-up refuses one caller");
        } else {
            add(
                    request.peerSends()
                            ? request.receive(request.settings(), this::take)
                            : request.send(request.settings()));
        }
    }

    private Flow add(Flow flow) {
        flows.add(flow);
        if (flow instanceof Sender sender) {
            senders.add(sender);
        }
        return flow;
    }

    private void take(DirectBuffer buffer, int offset, int length) {}

    private void readFigures(Flow flow) {
        flow.get(Counter.PACKETS_SENT);
        flow.peerView().get(Gauge.RTT_NS);
        flow.copyHistogram(Latency.RTT, histogram);
        flow.failure().ifPresent(_ -> flow.failureCause());
    }

    private void stream() throws InterruptedException {
        long startNs = System.nanoTime();
        long offeredNs = 0;
        for (long ageNs = 0; ageNs < LENGTH_NS && !engines.isTimeUp(); ageNs = System.nanoTime() - startNs) {
            if (ageNs - offeredNs >= GAP_NS) {
                offeredNs = ageNs;
                senders.offer(video.next(), 0, SampleVideo.LENGTH);
            }
            engines.turn(ageNs >= SILENCE_START_NS && ageNs < SILENCE_END_NS);
        }
    }

    private void turnUntil(BooleanSupplier condition) throws InterruptedException {
        while (!condition.getAsBoolean() && !engines.isTimeUp()) {
            engines.turn(false);
        }
    }
}
