package io.evenflow.tools.tester.iperf3.control;

import java.util.Optional;
import java.util.stream.Stream;

/** The one-byte messages that take a test from step to step. */
public enum ControlState {
    TEST_START(1),
    TEST_RUNNING(2),
    TEST_END(4),
    PARAM_EXCHANGE(9),
    CREATE_STREAMS(10),
    SERVER_TERMINATE(11),
    CLIENT_TERMINATE(12),
    EXCHANGE_RESULTS(13),
    DISPLAY_RESULTS(14),
    IPERF_DONE(16),
    ACCESS_DENIED(-1),
    /** Two integers follow: iperf3's number for the error, and an errno. */
    SERVER_ERROR(-2);

    final byte code;

    ControlState(int code) {
        this.code = (byte) code;
    }

    static Optional<ControlState> of(byte code) {
        return Stream.of(values()).filter(state -> state.code == code).findFirst();
    }
}
