package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import java.time.Duration;
import java.util.List;

/** Flow settings on the wire: a list of ids and values. A new setting is one more row of the table. */
final class SettingsCodec {
    private interface Getter<S, V> {
        V get(S settings);
    }

    private interface Setter<S, V> {
        S with(S settings, V value);
    }

    private record Row(int id, Getter<FlowSettings, Long> getter, Setter<FlowSettings, Long> setter) {}

    private static final int ENTRY_LENGTH = Short.BYTES + Long.BYTES;
    private static final List<Row> ROWS = List.of(
            new Row(1, s -> idOf(s.congestionControl()), (s, id) -> s.withCongestionControl(controlWithId(id))),
            new Row(2, FlowSettings::maxBitsPerSecond, FlowSettings::withMaxBitsPerSecond),
            count(3, FlowSettings::datagramLength, FlowSettings::withDatagramLength),
            count(4, FlowSettings::maxBurst, FlowSettings::withMaxBurst),
            toggle(5, FlowSettings::gso, FlowSettings::withGso),
            toggle(6, FlowSettings::gro, FlowSettings::withGro),
            count(7, FlowSettings::socketBuffer, FlowSettings::withSocketBuffer),
            time(8, FlowSettings::omit, FlowSettings::withOmit),
            time(9, FlowSettings::duration, FlowSettings::withDuration),
            time(10, FlowSettings::reportInterval, FlowSettings::withReportInterval),
            floor(256, TfrcSettings::minFeedbackInterval, TfrcSettings::withMinFeedbackInterval),
            floor(257, TfrcSettings::minReceiveRateWindow, TfrcSettings::withMinReceiveRateWindow),
            floor(258, TfrcSettings::minNoFeedbackTimeout, TfrcSettings::withMinNoFeedbackTimeout),
            floor(259, TfrcSettings::minOscillationSample, TfrcSettings::withMinOscillationSample));

    private SettingsCodec() {}

    static void write(ControlWriter out, FlowSettings settings) {
        int mark = out.beginBlock();
        for (Row row : ROWS) {
            out.u16(row.id()).i64(row.getter().get(settings));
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
            for (Row row : ROWS) {
                if (row.id() == id) {
                    settings = row.setter().with(settings, value);
                }
            }
        }
        return settings;
    }

    private static long idOf(CongestionControl control) {
        return switch (control) {
            case NONE -> 0;
            case TFRC -> 1;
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

    private static Row count(int id, Getter<FlowSettings, Integer> getter, Setter<FlowSettings, Integer> setter) {
        return new Row(id, s -> (long) getter.get(s), (s, v) -> setter.with(s, (int) upTo(Integer.MAX_VALUE, id, v)));
    }

    private static Row toggle(int id, Getter<FlowSettings, Boolean> getter, Setter<FlowSettings, Boolean> setter) {
        return new Row(id, s -> getter.get(s) ? 1L : 0L, (s, v) -> setter.with(s, upTo(1, id, v) == 1));
    }

    private static Row time(int id, Getter<FlowSettings, Duration> getter, Setter<FlowSettings, Duration> setter) {
        return new Row(id, s -> getter.get(s).toNanos(), (s, v) -> setter.with(s, Duration.ofNanos(v)));
    }

    private static Row floor(int id, Getter<TfrcSettings, Duration> getter, Setter<TfrcSettings, Duration> setter) {
        return time(id, s -> getter.get(s.tfrc()), (s, v) -> s.withTfrc(setter.with(s.tfrc(), v)));
    }

    private static long upTo(long max, int id, long value) {
        if (value < 0 || value > max) {
            throw new IllegalArgumentException("setting " + id + " cannot be " + value);
        }
        return value;
    }
}
