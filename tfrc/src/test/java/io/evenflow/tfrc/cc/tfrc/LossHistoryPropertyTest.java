package io.evenflow.tfrc.cc.tfrc;

import static io.evenflow.tfrc.cc.tfrc.Rfc.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class LossHistoryPropertyTest {
    private static final long[] ORIGINS = {0, (1L << 31) - 100, (1L << 32) - 100, Long.MAX_VALUE - 100, -100};

    @Property(tries = 300, seed = "5348")
    void agreesWithTheTextUnderLossMarksReorderingDuplicationAndWrap(
            @ForAll long seed, @ForAll @IntRange(max = 40) int lossPercent, @ForAll @IntRange(max = 30) int rttMs) {
        SplittableRandom random = new SplittableRandom(seed);
        long origin = ORIGINS[random.nextInt(ORIGINS.length)];
        CongestionControl control = CongestionControl.values()[random.nextInt(4)];
        TfrcSettings settings = TfrcSettings.defaults()
                .withHistoryDiscounting(random.nextBoolean())
                .withLossIntervals(random.nextBoolean() ? 8 : random.nextInt(2, 13));
        LossHistory history = new LossHistory(control, settings, origin, LossHistory.OPEN_GAPS, LossRules.TFRC);
        NaiveLossHistory reference = new NaiveLossHistory(control, settings);
        int firstInterval = random.nextInt(1, 50);
        int packetsPerMark = random.nextBoolean() ? 30 : 300;
        long nowNs = 0;
        for (int sequence : arrivals(random, lossPercent)) {
            nowNs += random.nextLong(random.nextInt(20) == 0 ? 100 * MS : 2 * MS);
            long rttNs = rttMs * MS + random.nextLong(MS);
            boolean marked = random.nextInt(packetsPerMark) == 0;
            if (marked || !history.tryAdvance(origin + sequence, 1, 0, nowNs)) {
                history.add(origin + sequence, marked, 0, rttNs, nowNs);
            }
            reference.add(sequence, marked, rttNs, nowNs);
            if (history.lossEvents() > 0) {
                history.setFirstInterval(firstInterval);
            }
            assertEquals(reference.events().size(), history.lossEvents());
            assertEquals(reference.lossEventRate(firstInterval), history.lossEventRate(), 1e-12);
        }
    }

    /** No packet comes more than 30 places late, so its hole is still open. */
    private static List<Integer> arrivals(SplittableRandom random, int lossPercent) {
        TreeMap<Double, Integer> byPlace = new TreeMap<>();
        for (int sequence = 0; sequence < 400; sequence++) {
            if (random.nextInt(100) == 0) {
                sequence += random.nextInt(40);
            }
            int copies = random.nextInt(100) < lossPercent ? 0 : random.nextInt(10) == 0 ? 2 : 1;
            for (int i = 0; i < copies; i++) {
                byPlace.put(sequence + random.nextDouble(random.nextInt(8) == 0 ? 30 : 1), sequence);
            }
        }
        return new ArrayList<>(byPlace.values());
    }
}
