package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.process.Affinity;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;

/**
 * The peers of a {@link TimedGateway}: an encoder of 6 Mbit/s, two viewers, and the far end of the uplink. It runs
 * until it is stopped.
 *
 * <p>With churn, 25 more viewers come each second, and each soon closes or aborts. Every 10 s the uplink is aborted,
 * and the encoder and the two viewers fall silent for good. Others then take their places.
 */
public final class GatewayPeers {
    private static final FlowSettings LIVE = FlowSettings.defaults().withLatency(Duration.ofMillis(200));
    private static final FlowSettings VIEWER = LIVE.withStreamId("#!::m=request");
    private static final PayloadHandler DISCARD = (_, _, _) -> {};
    private static final int LENGTH = 1316;
    private static final long GAP_NS = LENGTH * 8 * 1000L / 6;
    private static final long VISIT_GAP_NS = 40_000_000;
    private static final int VISITORS = 8;
    private static final long SITE_LIFE_NS = 10_000_000_000L;
    private static final long RETRY_NS = 250_000_000;
    private static final long REST_NS = 200_000;

    private final String gateway;
    private final byte[] payload = new byte[LENGTH];
    private final Engine lasting = start();
    private final Queue<Flow> visitors = new ArrayDeque<>();
    private final Queue<Flow> uplinks = new ArrayDeque<>();

    /** Engines that are no longer polled. Each stays open until the gateway has given its flows up. */
    private final Queue<Engine> silent = new ArrayDeque<>();

    private Engine site = start();
    private Sender encoder;
    private long calledNs;
    private int visits;

    private GatewayPeers(String gateway, String uplink) {
        this.gateway = gateway;
        lasting.listen(uplink, LIVE, request -> uplinks.add(request.receive(request.settings(), DISCARD)));
        encoder = openSite();
    }

    /** The arguments are the gateway's two addresses, whether there is churn, and the CPU to run on. */
    public static void main(String[] args) throws InterruptedException {
        try (Engine first = start()) {
            first.warmUp(Duration.ofSeconds(2));
        }
        Affinity.pin(Integer.parseInt(args[3]));
        new GatewayPeers(args[0], args[1]).run(Boolean.parseBoolean(args[2]));
    }

    private static Engine start() {
        return Engine.start(
                EngineSettings.defaults().withThreading(Threading.CALLER).withNoticeHandler(_ -> {}));
    }

    private Sender openSite() {
        site.openReceiver(gateway, VIEWER, DISCARD);
        site.openReceiver(gateway, VIEWER, DISCARD);
        return site.openSender(gateway, LIVE);
    }

    private void run(boolean churns) {
        long offerNs = System.nanoTime();
        long visitNs = offerNs;
        long silenceNs = offerNs + SITE_LIFE_NS;
        while (!Thread.interrupted()) {
            long nowNs = System.nanoTime();
            if (nowNs >= offerNs) {
                offerNs += GAP_NS;
                encode(nowNs);
            }
            if (churns && nowNs >= visitNs) {
                visitNs = Math.max(visitNs + VISIT_GAP_NS, nowNs);
                visit();
            }
            if (churns && nowNs >= silenceNs) {
                silenceNs += SITE_LIFE_NS;
                fallSilent();
            }
            if (site.poll() + lasting.poll() == 0) {
                LockSupport.parkNanos(REST_NS);
            }
        }
    }

    /** The gateway refuses a new encoder until it has given up the silent one. */
    private void encode(long nowNs) {
        if (encoder.state() == Flow.State.OPEN) {
            encoder.offer(payload);
        } else if (encoder.state() == Flow.State.CLOSED && nowNs - calledNs > RETRY_NS) {
            calledNs = nowNs;
            encoder = site.openSender(gateway, LIVE);
        }
    }

    private void visit() {
        visitors.add(lasting.openReceiver(gateway, VIEWER, DISCARD));
        if (visitors.size() > VISITORS && visits++ % 2 == 0) {
            visitors.remove().finish();
        } else if (visitors.size() > VISITORS) {
            visitors.remove().abort("it has seen enough");
        }
    }

    private void fallSilent() {
        while (!uplinks.isEmpty()) {
            uplinks.remove().abort("the far end restarts");
        }
        silent.add(site);
        if (silent.size() > 2) {
            silent.remove().close();
        }
        site = start();
        encoder = openSite();
    }
}
