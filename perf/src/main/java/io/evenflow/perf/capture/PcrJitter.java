package io.evenflow.perf.capture;

import io.evenflow.flow.MpegTs;
import io.evenflow.perf.testbed.BenchMetric;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/**
 * How far the PCRs of a captured program arrive from a steady clock. It reads them by itself (ISO/IEC 13818-1
 * §2.4.3.4), so that a fault in the sender's reader would show.
 */
public final class PcrJitter implements Pcap.PacketHandler {
    /** A receiver takes a while to lock to a stream, so its start does not count. */
    private static final double SKIP_US = 1e6;

    private record Sample(double pcrUs, double arrivalUs, int offset) {}

    private final List<Sample> samples = new ArrayList<>();
    private long firstNs;

    @Override
    public void onPacket(long timeNs, int payloadBytes, ByteBuffer datagram) {
        firstNs = firstNs == 0 ? timeNs : firstNs;
        double arrivalUs = (double) (timeNs - firstNs) / 1e3;
        for (int at = 0; at + MpegTs.PACKET_LENGTH <= datagram.limit(); at += MpegTs.PACKET_LENGTH) {
            boolean hasAdaptation = (datagram.get(at + 3) & 0x20) != 0 && datagram.get(at + 4) != 0;
            if (hasAdaptation && (datagram.get(at + 5) & 0x10) != 0 && arrivalUs > SKIP_US) {
                long base = 2 * Integer.toUnsignedLong(datagram.getInt(at + 6)) + (datagram.get(at + 10) < 0 ? 1 : 0);
                long ticks = 300 * base + (datagram.getShort(at + 10) & 0x1FF);
                samples.add(new Sample((double) ticks / 27, arrivalUs, at));
            }
        }
    }

    /**
     * Returns the jitter with each PCR arriving when its datagram does. If the stream has a constant rate, it also
     * gives that with each PCR arriving as much later as it lies within its datagram.
     */
    public Map<BenchMetric, Double> figures(long bitsPerSecond) throws IOException {
        if (samples.size() < 100) {
            throw new IOException("the capture has only " + samples.size() + " PCRs");
        }
        Map<BenchMetric, Double> figures = new EnumMap<>(BenchMetric.class);
        double[] errorsUs = errorsUs(Sample::arrivalUs);
        figures.put(BenchMetric.PCR_JITTER_MEDIAN, percentile(errorsUs, 50));
        figures.put(BenchMetric.PCR_JITTER_P99, percentile(errorsUs, 99));
        if (bitsPerSecond > 0) {
            errorsUs = errorsUs(sample -> sample.arrivalUs + sample.offset * 8e6 / (double) bitsPerSecond);
            figures.put(BenchMetric.PCR_BYTE_JITTER_P99, percentile(errorsUs, 99));
        }
        return figures;
    }

    /** Returns each arrival's distance from a straight line. That is fitted by medians, which outliers do not move. */
    private double[] errorsUs(ToDoubleFunction<Sample> arrivalUs) {
        double[] slopes = new double[samples.size() / 2];
        Arrays.setAll(slopes, i -> {
            Sample early = samples.get(i);
            Sample late = samples.get(i + slopes.length);
            return (arrivalUs.applyAsDouble(late) - arrivalUs.applyAsDouble(early)) / (late.pcrUs - early.pcrUs);
        });
        double slope = percentile(slopes, 50);
        double[] offsetsUs = samples.stream()
                .mapToDouble(sample -> arrivalUs.applyAsDouble(sample) - slope * sample.pcrUs)
                .toArray();
        double medianUs = percentile(offsetsUs, 50);
        return Arrays.stream(offsetsUs).map(each -> Math.abs(each - medianUs)).toArray();
    }

    private static double percentile(double[] values, int percent) {
        return Arrays.stream(values).sorted().toArray()[Math.ceilDiv(values.length * percent, 100) - 1];
    }
}
