package io.evenflow.tfrc.core.stats;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;

/** The ids of measurements in reports. An id is never changed or reused, and a new constant must be given one. */
public final class MeasurementIds {
    private MeasurementIds() {}

    /** Returns its id. */
    public static int of(Counter counter) {
        return switch (counter) {
            case PACKETS_SENT -> 1;
            case BYTES_SENT -> 2;
            case PACKETS_RECEIVED -> 3;
            case BYTES_RECEIVED -> 4;
            case PACKETS_OMITTED -> 5;
            case BYTES_OMITTED -> 6;
            case MEASURED_NS -> 7;
            case PACKETS_LOST -> 8;
            case SOCKET_DROPS -> 9;
            case PACKETS_REORDERED -> 10;
            case PACKETS_DUPLICATED -> 11;
            case PACKETS_TOO_LATE -> 12;
            case DATAGRAMS_IGNORED -> 13;
            case FEEDBACK_PACKETS -> 14;
            case FEEDBACK_REJECTED -> 15;
            case CONTROL_SEND_FAILURES -> 16;
            case FEEDBACK_OVERFLOWS -> 17;
            case SEND_BLOCKS -> 18;
            case STALLS -> 19;
            case SKIPPED_NS -> 20;
            case SAMPLES_OUT_OF_RANGE -> 21;
            case PACKETS_MARKED -> 22;
            case AUTHENTICATION_FAILURES -> 23;
            case NONCE_FAILURES -> 24;
            case FLOW_CONTROL_WAITS -> 25;
            case REPAIRS_SENT -> 26;
            case PACKETS_PLAYED -> 27;
            case PACKETS_REPAIRED -> 28;
            case PACKETS_PAST_DEADLINE -> 29;
            case PACKETS_UNRECOVERED -> 30;
            case PICTURES_DROPPED -> 45;
            case PAYLOADS_DROPPED_WITH_PICTURES -> 46;
            case PAYLOADS_EXPIRED -> 40;
            case PAYLOADS_DISCARDED -> 41;
            case PAYLOADS_INCOMPLETE -> 42;
            case UNREACHABLE_ERRORS -> 43;
            case PAYLOADS_SENT -> 44;
            case PACKETS_TIMED_BY_KERNEL -> 47;
            case PACKETS_TIMED_BY_NIC -> 48;
            case PACKETS_UNACKNOWLEDGED -> 49;
            case SENDS_FILTERED -> 50;
            case LOSS_RUNS -> 51;
            case ERRORED_SECONDS -> 52;
            case DSCP_RUNS -> 53;
            case PAYLOADS_VERIFIED -> 54;
            case PAYLOADS_DAMAGED -> 55;
            case SENDERS_REPLACED -> 56;
            case PAYLOADS_TOO_LONG -> 57;
            case PAYLOADS_WITHOUT_PCR -> 70;
            case PCR_DISCONTINUITIES -> 71;
            case PCR_UNDERFLOWS -> 72;
            case PAYLOADS_NOT_CONNECTED -> 58;
            case RECONNECTIONS -> 59;
            case PACKETS_OVERDUE -> 63;
        };
    }

    /** Returns its id. */
    public static int of(Gauge gauge) {
        return switch (gauge) {
            case ALLOWED_BITS_PER_SECOND -> 128;
            case LOSS_EVENT_RATE -> 129;
            case RTT_NS -> 130;
            case JITTER_NS -> 131;
            case DATAGRAM_LENGTH -> 132;
            case DEEPEST_BURST_PACKETS -> 133;
            case TARGET_BITS_PER_SECOND -> 134;
            case DEEPEST_ARRIVAL_BURST_PACKETS -> 135;
            case PROCESS_USER_CPUS -> 136;
            case PROCESS_SYSTEM_CPUS -> 137;
            case LIVE_MODE -> 138;
            case LAST_CUT -> 139;
            case LONGEST_LOSS_RUN -> 140;
            case LONGEST_GAP_NS -> 141;
            case RECEIVED_DSCP -> 142;
            case PCR_DELAY_NS -> 143;
            case PCR_CLOCK_RATIO -> 144;
        };
    }

    /** Returns its id. */
    public static int of(Latency latency) {
        return switch (latency) {
            case PACING_ERROR -> 192;
            case RTT -> 193;
            case ONE_WAY_DELAY -> 194;
            case DELAY_ABOVE_MINIMUM -> 195;
            case GAP_ERROR -> 196;
            case ARRIVAL_GAP_ERROR -> 197;
        };
    }
}
