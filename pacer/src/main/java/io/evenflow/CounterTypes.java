package io.evenflow;

/**
 * The type IDs of the counters that {@link Engine#countersAgent} publishes, and the layout of their keys. The IDs are
 * clear of Aeron's, which are below 1000.
 */
public final class CounterTypes {
    /** A figure of the whole engine. */
    public static final int ENGINE = 5348;

    /** One of a flow's {@link io.evenflow.flow.Counter}s. */
    public static final int FLOW_COUNTER = 5349;

    /** One of a flow's {@link io.evenflow.flow.Gauge}s, rounded. */
    public static final int FLOW_GAUGE = 5350;

    /** Where a key has the flow's number, as a long. Flows count from 1, and the engine has 0. */
    public static final int FLOW_NUMBER_OFFSET = 0;

    /** Where a key has the figure's name, for {@link org.agrona.DirectBuffer#getStringAscii(int)}. */
    public static final int NAME_OFFSET = 8;

    private CounterTypes() {}
}
