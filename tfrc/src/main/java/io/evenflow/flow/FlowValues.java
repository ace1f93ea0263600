package io.evenflow.flow;

import io.evenflow.tfrc.core.settings.SettingValues;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.lang.invoke.MethodHandles;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What a {@link FlowSettings} holds, with the defaults. */
final class FlowValues extends SettingValues<FlowValues> {
    /** The longest time that a setting may have. */
    static final Duration MAX_TIME = Duration.ofDays(3650);

    /** Null until it is chosen, and then it follows the latency. */
    @Nullable
    CongestionControl congestionControl;

    TfrcSettings tfrc = TfrcSettings.defaults();
    long maxBitsPerSecond;
    long minBitsPerSecond;

    /** 0 until it is chosen. */
    int datagramLength;

    /** Null until it is chosen, and then it is on unless a length is. */
    @Nullable
    Boolean fitToPath;

    int maxBurstPackets;
    boolean gso = true;
    boolean gro = true;
    boolean ecn;
    int socketBufferBytes;
    int dscp;
    boolean synchronizedClocks;

    @Nullable
    SharedKey key;

    String streamId = "";
    int queueBytes;
    Duration latency = Duration.ZERO;

    /** Null until it is chosen, and then it follows the key. */
    @Nullable
    Boolean encryption;

    boolean whole;
    boolean reconnect;
    boolean backgroundOpen;
    boolean automaticLatency;
    boolean latencyFromSend;
    Duration maxAge = Duration.ZERO;
    Duration pcrPacing = Duration.ZERO;
    Duration drainTimeout = MAX_TIME;
    TestPlan test = TestPlan.NONE;
    Duration reportInterval = Duration.ofSeconds(1);

    FlowValues() {
        super(MethodHandles.lookup());
    }
}
