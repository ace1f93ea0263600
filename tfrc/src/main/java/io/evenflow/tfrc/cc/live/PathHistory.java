package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.PathReport;
import java.util.Arrays;

/** The receiver's reports of the last few seconds. A report's age counts back from 0, which is the latest. */
final class PathHistory {
    /** Reports that follow each other more closely than this are merged. */
    private static final long SPACING_NS = 15_000_000;

    private static final int KEPT = 128;

    /** The totals at one report, and the least delay since the one before. */
    private static final class Sample {
        long sentNs;
        long arrivalNs;
        long packets;
        long bytes;
        long lost;
        long scatteredLosses;
        long marks;
        long delayNs;

        // When the report reached the sender, and what that had sent by then.
        long heardNs;
        long bytesSent;
    }

    private final Sample[] samples = new Sample[KEPT];
    private long count;
    private long delayNs = Long.MAX_VALUE;

    PathHistory() {
        Arrays.setAll(samples, _ -> new Sample());
    }

    /** Takes a report, and returns whether there is a new period to judge. The first report only starts one. */
    boolean add(PathReport report, long echoedSendNs, long bytesSent, long nowNs) {
        delayNs = Math.min(delayNs, report.queueDelayNs);
        Sample last = ago(0);
        if (count > 0 && (report.packets <= last.packets || report.arrivalNs - last.arrivalNs < SPACING_NS)) {
            return false;
        }
        Sample sample = samples[(int) (count++ % KEPT)];
        sample.sentNs = echoedSendNs;
        sample.heardNs = nowNs;
        sample.bytesSent = bytesSent;
        sample.arrivalNs = report.arrivalNs;
        sample.packets = report.packets;
        sample.bytes = Math.max(report.bytes, last.bytes);
        // Packets that were only overtaken raise this once, and not again each time.
        sample.lost = Math.max(report.lost, last.lost);
        sample.scatteredLosses = Math.max(report.scatteredLosses, last.scatteredLosses);
        sample.marks = Math.max(report.marks, last.marks);
        sample.delayNs = delayNs;
        delayNs = Long.MAX_VALUE;
        return count > 1;
    }

    private Sample ago(int age) {
        return samples[(int) (Math.max(count - 1 - age, 0) % KEPT)];
    }

    /** Returns the age of the oldest report that is kept. */
    int oldest() {
        return (int) Math.min(count, KEPT) - 1;
    }

    /** Returns when the newest packet of a report was sent. */
    long sentNs(int age) {
        return ago(age).sentNs;
    }

    /** Returns the age of the oldest report whose newest packet left at a time or later, or 0. */
    int sentSince(long timeNs) {
        int age = 0;
        while (age < oldest() && ago(age + 1).sentNs >= timeNs) {
            age++;
        }
        return age;
    }

    /** Returns the age of the newest report that came at least so long before another, or else of the oldest. */
    int before(int age, long periodNs) {
        int earlier = Math.min(age + 1, oldest());
        while (earlier < oldest() && ago(age).arrivalNs - ago(earlier).arrivalNs < periodNs) {
            earlier++;
        }
        return earlier;
    }

    /** Returns how much had left, when the latest report came, after the newest packet that it covers. */
    double bytesInFlight() {
        long sentNs = sentNs(0);
        int age = 0;
        while (age < oldest() && ago(age).heardNs > sentNs) {
            age++;
        }
        Sample before = ago(age);
        Sample after = ago(Math.max(age - 1, 0));
        double part =
                (double) Math.max(sentNs - before.heardNs, 0) / (double) Math.max(after.heardNs - before.heardNs, 1);
        return (double) (ago(0).bytesSent - before.bytesSent) - part * (double) (after.bytesSent - before.bytesSent);
    }

    /** Returns the latest report's arrival time less send time, which includes the offset between the clocks. */
    long transitNs() {
        return ago(0).arrivalNs - ago(0).sentNs;
    }

    /** Returns the least delay that a report has shown. */
    long delayNs(int age) {
        return ago(age).delayNs;
    }

    long totalPackets() {
        return ago(0).packets;
    }

    /** Returns whether the latest report has new ECN marks. */
    boolean hasMarks() {
        return ago(0).marks > ago(1).marks;
    }

    /** Returns the packets that were sent between two reports. */
    long packets(int fromAge, int toAge) {
        return received(fromAge, toAge) + losses(fromAge, toAge);
    }

    private long received(int fromAge, int toAge) {
        Sample from = ago(fromAge);
        Sample to = ago(toAge);
        return Math.max(0, to.packets - from.packets - (to.lost - from.lost));
    }

    /** Returns the {@linkplain PathSpan#losses losses} between two reports. */
    long losses(int fromAge, int toAge) {
        Sample from = ago(fromAge);
        Sample to = ago(toAge);
        return Math.min(to.lost - from.lost, to.scatteredLosses - from.scatteredLosses);
    }

    /** Describes the period between two reports, and returns the span that it was given. */
    PathSpan measure(int fromAge, int toAge, PathSpan span) {
        Sample from = ago(fromAge);
        Sample to = ago(toAge);
        span.packets = packets(fromAge, toAge);
        span.losses = losses(fromAge, toAge);
        span.delayNs = to.delayNs;
        for (int age = toAge + 1; age < fromAge; age++) {
            span.delayNs = Math.min(span.delayNs, ago(age).delayNs);
        }
        double bytes = (double) (to.bytes - from.bytes);
        span.sentBytes = bytes * (double) (to.packets - from.packets) / (double) Math.max(received(fromAge, toAge), 1);
        span.sentRate = RateMath.perSecond(span.sentBytes, to.sentNs - from.sentNs);
        span.arrivalNs = to.arrivalNs - from.arrivalNs;
        span.arrivalRate = RateMath.perSecond(bytes, span.arrivalNs);
        // Jitter can make packets arrive closer together than they left.
        span.deliveredRate = RateMath.perSecond(bytes, Math.max(span.arrivalNs, to.sentNs - from.sentNs));
        return span;
    }
}
