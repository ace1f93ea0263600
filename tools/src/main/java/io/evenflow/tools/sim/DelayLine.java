package io.evenflow.tools.sim;

import java.util.ArrayDeque;
import java.util.function.LongSupplier;

/** Holds each packet for a time, in order, behind a single timer. */
final class DelayLine implements Hop {
    private final Timeline timeline;
    private final LongSupplier delayNs;
    private final Hop next;
    private final Timeline.Timer timer;
    private final ArrayDeque<Packet> packets = new ArrayDeque<>();

    DelayLine(Timeline timeline, LongSupplier delayNs, Hop next) {
        this.timeline = timeline;
        this.delayNs = delayNs;
        this.next = next;
        timer = timeline.timer(this::release);
    }

    @Override
    public void accept(Packet packet) {
        packet.dueNs = timeline.nowNs() + delayNs.getAsLong();
        packets.add(packet);
        timer.wakeBy(packets.element().dueNs);
    }

    private void release() {
        while (!packets.isEmpty() && packets.element().dueNs <= timeline.nowNs()) {
            next.accept(packets.remove());
        }
        if (!packets.isEmpty()) {
            timer.wakeBy(packets.element().dueNs);
        }
    }
}
