package io.evenflow.tfrc.session;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Flow settings on the wire: a list of ids and values. A new setting is one more row of the table. */
final class SettingsCodec {

    private record Row<S>(int id, Function<S, Long> getter, BiFunction<S, Long, S> setter) {}

    private static final int ENTRY_LENGTH = Short.BYTES + Long.BYTES;
    /** These are left out while they are 0. */
    private static final Set<Integer> OPTIONAL_IDS = Set.of(16, 17, 18, 19, 20, 21, 22, 23, 30);

    private static final List<Row<FlowSettings>> ROWS = List.of(
            // Before the controller, whose default follows it.

            time(16, FlowSettings::latency, FlowSettings::withLatency),
            toggle(17, FlowSettings::encryption, FlowSettings::withEncryption),
            toggle(18, FlowSettings::whole, FlowSettings::withWhole),
            toggle(19, FlowSettings::automaticLatency, FlowSettings::withAutomaticLatency),
            new Row<>(1, s -> idOf(s.congestionControl()), (s, id) -> keepControl(s, controlWithId(id))),
            new Row<>(2, FlowSettings::maxBitsPerSecond, FlowSettings::withMaxBitsPerSecond),
            // Before the length, whose least value follows it.
            feature(23, TestPlan.Feature.TRIAL),
            feature(30, TestPlan.Feature.IMIX),
            count(3, FlowSettings::datagramLength, FlowSettings::withDatagramLength),
            count(4, FlowSettings::maxBurstPackets, FlowSettings::withMaxBurstPackets),
            toggle(5, FlowSettings::gso, FlowSettings::withGso),
            toggle(6, FlowSettings::gro, FlowSettings::withGro),
            count(7, FlowSettings::socketBufferBytes, FlowSettings::withSocketBufferBytes),
            time(
                    8,
                    s -> TestLimits.plan(s).omit(),
                    (s, v) -> TestLimits.with(s, TestLimits.plan(s).withOmit(v))),
            time(9, TestLimits::duration, TestLimits::withDuration),
            time(10, FlowSettings::reportInterval, FlowSettings::withReportInterval),
            toggle(11, FlowSettings::ecn, FlowSettings::withEcn),
            new Row<>(12, TestLimits::packetLimit, TestLimits::withPacketLimit),
            new Row<>(
                    20,
                    s -> TestLimits.plan(s).byteLimit(),
                    (s, v) -> TestLimits.with(s, TestLimits.plan(s).withByteLimit(v))),
            feature(21, TestPlan.Feature.INTERVALS),
            feature(22, TestPlan.Feature.VERIFY),
            count(13, FlowSettings::dscp, FlowSettings::withDscp),
            toggle(14, FlowSettings::synchronizedClocks, FlowSettings::withSynchronizedClocks),
            toggle(15, FlowSettings::fitToPath, FlowSettings::withFitToPath),
            tfrc(time(256, TfrcSettings::minFeedbackInterval, TfrcSettings::withMinFeedbackInterval)),
            tfrc(time(257, TfrcSettings::minReceiveRateWindow, TfrcSettings::withMinReceiveRateWindow)),
            tfrc(time(258, TfrcSettings::minNoFeedbackTimeout, TfrcSettings::withMinNoFeedbackTimeout)),
            tfrc(time(259, TfrcSettings::minOscillationSample, TfrcSettings::withMinOscillationSample)),
            tfrc(toggle(260, TfrcSettings::fasterRestart, TfrcSettings::withFasterRestart)),
            tfrc(time(261, TfrcSettings::decayTime, TfrcSettings::withDecayTime)),
            tfrc(toggle(262, TfrcSettings::historyDiscounting, TfrcSettings::withHistoryDiscounting)),
            tfrc(real(263, TfrcSettings::discountThreshold, TfrcSettings::withDiscountThreshold)),
            tfrc(count(264, TfrcSettings::lossIntervals, TfrcSettings::withLossIntervals)),
            tfrc(count(265, TfrcSettings::packetsPerAck, TfrcSettings::withPacketsPerAck)),
            tfrc(time(266, TfrcSettings::minRto, TfrcSettings::withMinRto)),
            tfrc(real(267, TfrcSettings::rttFilter, TfrcSettings::withRttFilter)),
            tfrc(toggle(268, TfrcSettings::oscillationReduction, TfrcSettings::withOscillationReduction)),
            tfrc(real(269, TfrcSettings::oscillationFilter, TfrcSettings::withOscillationFilter)),
            tfrc(toggle(270, TfrcSettings::largestSegmentSize, TfrcSettings::withLargestSegmentSize)),
            tfrc(count(271, TfrcSettings::nominalSegmentSize, TfrcSettings::withNominalSegmentSize)),
            tfrc(count(272, TfrcSettings::headerAllowance, TfrcSettings::withHeaderAllowance)),
            tfrc(toggle(273, TfrcSettings::longFirstLossEvent, TfrcSettings::withLongFirstLossEvent)));

    private SettingsCodec() {}

    static void write(ControlWriter out, FlowSettings settings) {
        int mark = out.beginBlock();
        for (Row<FlowSettings> row : ROWS) {
            long value = row.getter().apply(settings);
            if (value != 0 || !OPTIONAL_IDS.contains(row.id())) {
                out.u16(row.id()).i64(value);
            }
        }
        out.endBlock(mark);
    }

    /** Returns whether the packet so far, and a whole list next, are well formed. The list is left unread. */
    static boolean isNext(ControlReader in) {
        int start = in.position();
        int end = in.blockEnd();
        in.require((end - in.position()) % ENTRY_LENGTH == 0);
        in.rewind(start);
        return in.ok();
    }

    /**
     * Reads a list. A setting that it lacks keeps its default.
     *
     * @throws IllegalArgumentException naming a value that is not allowed
     */
    static FlowSettings read(ControlReader in) {
        FlowSettings settings = FlowSettings.defaults();
        int end = in.blockEnd();
        while (in.before(end)) {
            int id = in.u16();
            long value = in.i64();
            for (Row<FlowSettings> row : ROWS) {
                if (row.id() == id) {
                    settings = row.setter().apply(settings, value);
                }
            }
        }
        return settings.validate();
    }

    /** Chooses a controller only if the settings have another, so that an acceptor's latency can still change it. */
    static FlowSettings keepControl(FlowSettings settings, CongestionControl control) {
        return settings.congestionControl() == control ? settings : settings.withCongestionControl(control);
    }

    private static long idOf(CongestionControl control) {
        return switch (control) {
            case NONE -> 0;
            case TFRC -> 1;
            case TFRC_3448 -> 2;
            case TFRC_SP -> 3;
            case LIVE -> 5;
            case TFMCC -> 4; // Only so that it can be refused by name.
        };
    }

    private static CongestionControl controlWithId(long id) {
        for (CongestionControl control : CongestionControl.values()) {
            if (idOf(control) == id) {
                return control;
            }
        }
        throw new IllegalArgumentException("congestion control " + id + " is unknown to this version");
    }

    private static <S> Row<S> count(int id, Function<S, Integer> getter, BiFunction<S, Integer, S> setter) {
        return new Row<>(
                id, s -> (long) getter.apply(s), (s, v) -> setter.apply(s, (int) upTo(Integer.MAX_VALUE, id, v)));
    }

    private static <S> Row<S> toggle(int id, Function<S, Boolean> getter, BiFunction<S, Boolean, S> setter) {
        return new Row<>(id, s -> getter.apply(s) ? 1L : 0L, (s, v) -> setter.apply(s, upTo(1, id, v) == 1));
    }

    private static <S> Row<S> time(int id, Function<S, Duration> getter, BiFunction<S, Duration, S> setter) {
        return new Row<>(id, s -> getter.apply(s).toNanos(), (s, v) -> setter.apply(s, Duration.ofNanos(v)));
    }

    private static <S> Row<S> real(int id, Function<S, Double> getter, BiFunction<S, Double, S> setter) {
        return new Row<>(
                id,
                s -> Double.doubleToLongBits(getter.apply(s)),
                (s, v) -> setter.apply(s, Double.longBitsToDouble(v)));
    }

    private static Row<FlowSettings> feature(int id, TestPlan.Feature feature) {
        return toggle(id, s -> TestLimits.has(s, feature), (s, on) -> TestLimits.with(s, feature, on));
    }

    private static Row<FlowSettings> tfrc(Row<TfrcSettings> row) {
        return new Row<>(
                row.id(),
                s -> row.getter().apply(s.tfrc()),
                (s, v) -> s.withTfrc(row.setter().apply(s.tfrc(), v)));
    }

    private static long upTo(long max, int id, long value) {
        if (value < 0 || value > max) {
            throw new IllegalArgumentException("setting " + id + " cannot be " + value);
        }
        return value;
    }
}
