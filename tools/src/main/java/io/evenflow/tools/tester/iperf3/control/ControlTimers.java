package io.evenflow.tools.tester.iperf3.control;

/**
 * How a control connection notices that its peer has vanished.
 *
 * @param idleSeconds the silence before the first keep-alive probe
 * @param sendTimeoutMs how long sent bytes may stay unacknowledged, or 0 for the system's default
 */
public record ControlTimers(int idleSeconds, int intervalSeconds, int probes, int sendTimeoutMs) {
    /** A minute of silence ends a test. That many probes are not all lost, even on a link that the test floods. */
    public static final ControlTimers DEFAULT = new ControlTimers(10, 2, 25, 0);
}
