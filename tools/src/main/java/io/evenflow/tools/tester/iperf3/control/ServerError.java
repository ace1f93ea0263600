package io.evenflow.tools.tester.iperf3.control;

import io.evenflow.linux.Errno;
import java.nio.ByteBuffer;
import java.util.stream.Stream;

/** The errors that a server can report to its client, by iperf3's numbers. The wire has no room for words. */
public enum ServerError {
    DURATION(5, "the test's duration is out of range"),
    STREAM_COUNT(6, "the number of parallel streams is out of range"),
    BUFFER_SIZE(8, "the socket buffer is too large"),
    NOT_IMPLEMENTED(13, "an option of the test is not implemented"),
    BLOCK_SIZE(20, "the block size is out of range"),
    TYPE_OF_SERVICE(21, "the type of service is out of range"),
    TOTAL_RATE(27, "total required bandwidth is larger than server limit"),
    MAX_DURATION(37, "the requested duration exceeds the server's limit"),
    PARAMETERS(114, "unable to receive parameters from client"),
    RESULTS(117, "unable to receive results"),
    SOCKET_BUFFER(141, "the socket buffer could not be set as asked; lower -w"),
    AFFINITY(132, "unable to set CPU affinity"),
    AUTHORIZATION(142, "test authorization failed"),
    IDLE(144, "idle timeout for receiving data"),
    EXPIRED(160, "server test duration expired"),
    STREAM_ACCEPT(204, "unable to accept stream connection"),
    STREAM_WRITE(205, "unable to write to stream socket");

    /** The length of the error's number and the errno, which follow the state. */
    static final int BYTES = 2 * Integer.BYTES;

    private final int code;
    private final String text;

    ServerError(int code, String text) {
        this.code = code;
        this.text = text;
    }

    /** Returns what a server sends to report it. */
    byte[] reply() {
        int errno = this == NOT_IMPLEMENTED ? Errno.EPROTONOSUPPORT : 0;
        return ByteBuffer.allocate(1 + BYTES)
                .put(ControlState.SERVER_ERROR.code)
                .putInt(code)
                .putInt(errno)
                .array();
    }

    /** Returns words for what a server sent. Its errno is taken to be Linux's. */
    static String describe(byte[] numbers) {
        int code = ByteBuffer.wrap(numbers).getInt(0);
        int errno = ByteBuffer.wrap(numbers).getInt(Integer.BYTES);
        return Stream.of(values())
                        .filter(error -> error.code == code)
                        .map(error -> error.text)
                        .findFirst()
                        .orElse("iperf3's error " + code)
                + (errno > 0 ? ", errno: " + Errno.text(errno) : "");
    }
}
