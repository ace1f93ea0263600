package io.evenflow.engine.warmup;

import io.evenflow.EvenflowException;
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
    private static final long LENGTH_NS = 120_000_000;
    private static final long SILENCE_START_NS = 50_000_000;
    private static final long SILENCE_END_NS = 60_000_000;
    private static final long GAP_NS = 200_000;

    /** The silence overflows a socket buffer of this size. */
    private static final int SMALL_BUFFER_BYTES = 16 << 10;

    private final EnginePair engines;
    private final String scheme;
    private final String options;
    private final FlowSettings settings;
    private final SampleVideo video = new SampleVideo();
    private final Histogram histogram = new Histogram(Latency.MAX_NS, 3);
    private final List<Flow> flows = new CopyOnWriteArrayList<>();
    private final List<Sender> senders = new CopyOnWriteArrayList<>();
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
        senders.clear();
        try (Listener listener = engines.near().listen(scheme + HOST + 0 + options, settings, this::answer)) {
            String address = scheme + HOST + listener.localAddress().getPort() + options;
            List<Flow> callers = List.of(
                    add(engines.far().openSender(address, settings)),
                    add(engines.far()
                            .openReceiver(address, settings.withSocketBufferBytes(SMALL_BUFFER_BYTES), this::take)));
            add(engines.far().openSender(address, settings.withStreamId(UNWANTED)));
            turnUntil(() -> flows.stream().noneMatch(flow -> flow.state() == Flow.State.CONNECTING));
            for (Flow caller : callers) {
                if (caller.openedNs() == 0 && !engines.isTimeUp()) {
                    throw new EvenflowException(caller.failure().orElse("a flow did not open"));
                }
            }
            addPlainFlows();
            stream();
            callers.get(runs++ % callers.size()).abort("the warm-up is over");
        }
        flows.forEach(Flow::finish);
        turnUntil(() -> flows.stream().allMatch(flow -> flow.state() == Flow.State.CLOSED));
        flows.forEach(this::readFigures);
    }

    /** Adds a pair with no handshake, and a caller that the receiver of that pair leaves unanswered. */
    private void addPlainFlows() {
        FlowSettings plain = FlowSettings.defaults().withMaxBitsPerSecond(settings.maxBitsPerSecond());
        Flow receiver = add(engines.near().openReceiver("udp" + HOST + 0, plain, this::take));
        int port = receiver.socket().localAddress().getPort();
        add(engines.near().openSender("udp" + HOST + port, plain));
        add(engines.near().openSender(scheme + HOST + port + "?conntimeo=50", settings));
    }

    private void answer(FlowRequest request) {
        if (request.streamId().equals(UNWANTED)) {
            request.refuse("the warm-up refuses one caller");
        } else {
            add(request.peerSends() ? request.receive(request.settings(), this::take) : request.send(request.settings()));
        }
    }

    private Flow add(Flow flow) {
        flows.add(flow);
        if (flow instanceof Sender sender) {
            senders.add(sender);
            flow.onClose(() -> senders.remove(sender));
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
                DirectBuffer payload = video.next();
                senders.forEach(sender -> sender.offer(payload, 0, SampleVideo.LENGTH));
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
