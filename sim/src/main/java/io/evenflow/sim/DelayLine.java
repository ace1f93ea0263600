package io.evenflow.sim;

import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Holds each packet for a time, behind a single timer. */
public final class DelayLine implements Consumer<SimPacket> {
    private final EventScheduler scheduler;
    private final LongSupplier delayNs;
    private final Consumer<SimPacket> next;
    private final EventScheduler.EventTimer timer;
    private final Queue<SimPacket> packets;

    /** Makes one that keeps the order, so a packet may wait for one that is delayed more. */
    public DelayLine(EventScheduler scheduler, LongSupplier delayNs, Consumer<SimPacket> next) {
        this(scheduler, delayNs, false, next);
    }

    DelayLine(EventScheduler scheduler, LongSupplier delayNs, boolean reorders, Consumer<SimPacket> next) {
        packets =
                reorders ? new PriorityQueue<>(Comparator.comparingLong(packet -> packet.timeNs)) : new ArrayDeque<>();
        this.scheduler = scheduler;
        this.delayNs = delayNs;
        this.next = next;
        timer = scheduler.timer(this::release);
    }

    @Override
    public void accept(SimPacket packet) {
        packet.timeNs = scheduler.nowNs() + delayNs.getAsLong();
        packets.add(packet);
        timer.wakeBy(packets.element().timeNs);
    }

    private void release() {
        while (!packets.isEmpty() && packets.element().timeNs <= scheduler.nowNs()) {
            next.accept(packets.remove());
        }
        if (!packets.isEmpty()) {
            timer.wakeBy(packets.element().timeNs);
        }
    }
}
