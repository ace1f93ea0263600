package io.evenflow.flow;

import io.evenflow.tfrc.core.settings.Require;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * How one flow sends. Immutable: each {@code with} method checks its argument and returns a changed copy, and their
 * order does not matter. The settings of the end that connects govern both ends, unless a setting says otherwise or the
 * peer is not Evenflow. The datagram of a DCCP flow is its whole DCCP packet, in UDP or not.
 */
public final class FlowSettings {
    /** The largest UDP payload over IPv4, which is also the longest datagram on any wire. */
    public static final int MAX_DATAGRAM_LENGTH = 65_507;

    /** The longest {@link #latency}. */
    public static final Duration MAX_LATENCY = Duration.ofSeconds(8);

    /** A data header of the native wire or of DCCP, alone. */
    private static final int MIN_DATAGRAM_LENGTH = 32;

    private static final int DEFAULT_DATAGRAM_LENGTH = 1400;
    private static final int MAX_STREAM_ID_BYTES = 512;
    private static final long MAX_RATE = 10_000_000_000_000L;
    /** Leaves room for a payload behind the headers of a latency and of encryption. */
    private static final int MIN_EXTENDED_LENGTH = 128;

    private static final FlowSettings DEFAULTS = new FlowSettings(new FlowValues());

    static {
        TestPlan.register(new TestPlan.Access<FlowSettings>() {
            @Override
            public TestPlan of(FlowSettings settings) {
                return settings.values.test;
            }

            @Override
            public FlowSettings with(FlowSettings settings, TestPlan plan) {
                return settings.with(v -> v.test = plan);
            }
        });
    }

    private final FlowValues values;

    private FlowSettings(FlowValues values) {
        this.values = values;
    }

    /** Returns TFRC with no cap, datagrams of up to 1400 bytes that fit the path, offloads on, and no end. */
    public static FlowSettings defaults() {
        return DEFAULTS;
    }

    private FlowSettings with(Consumer<FlowValues> change) {
        return new FlowSettings(values.with(change));
    }

    /** Returns the controller. */
    public CongestionControl congestionControl() {
        boolean live = !values.latency.isZero() && !values.tfrc.fasterRestart();
        return Objects.requireNonNullElse(
                values.congestionControl, live ? CongestionControl.LIVE : CongestionControl.TFRC);
    }

    /** Chooses the controller. The default is LIVE with a latency, unless Faster Restart is on, and otherwise TFRC. */
    public FlowSettings withCongestionControl(CongestionControl control) {
        return with(v -> v.congestionControl = Objects.requireNonNull(control));
    }

    /** Returns the controller's parameters. */
    public TfrcSettings tfrc() {
        return values.tfrc;
    }

    /** Sets the controller's parameters. */
    public FlowSettings withTfrc(TfrcSettings tfrc) {
        return with(v -> v.tfrc = Objects.requireNonNull(tfrc));
    }

    /** Returns the cap, or 0 for none. */
    public long maxBitsPerSecond() {
        return values.maxBitsPerSecond;
    }

    /** Caps the rate, counted in whole datagrams, our header included. With 0 and no controller, nothing paces. */
    public FlowSettings withMaxBitsPerSecond(long rate) {
        return with(v -> v.maxBitsPerSecond = Require.between("the rate in bit/s", rate, 0, MAX_RATE));
    }

    /** Returns the rate below which a multicast sender goes on without a receiver, or 0 if it never does. */
    public long minBitsPerSecond() {
        return values.minBitsPerSecond;
    }

    /** Lets a multicast sender go on without a receiver slower than this, and tell it so. It is this end's alone. */
    public FlowSettings withMinBitsPerSecond(long rate) {
        return with(v -> v.minBitsPerSecond = Require.between("the minimum rate in bit/s", rate, 0, MAX_RATE));
    }

    /** Returns the length of the longest datagram that the flow sends. */
    public int datagramLength() {
        return values.datagramLength == 0 ? DEFAULT_DATAGRAM_LENGTH : values.datagramLength;
    }

    /**
     * Sets the length of the longest datagram that the flow sends, from 32 bytes. It includes our header, but not those
     * of UDP and IP. Over DCCP it also bounds a payload, which is never split.
     */
    public FlowSettings withDatagramLength(int bytes) {
        int least = values.test.has(TestPlan.Feature.TRIAL) ? TestPlan.TRIAL_HEADER_LENGTH : MIN_DATAGRAM_LENGTH;
        int length = (int) Require.between("the datagram length", bytes, least, MAX_DATAGRAM_LENGTH);
        return with(v -> v.datagramLength = length);
    }

    /** Returns whether datagrams are shortened when the path needs it. */
    public boolean fitToPath() {
        return Objects.requireNonNullElse(values.fitToPath, values.datagramLength == 0);
    }

    /**
     * Lets the flow send datagrams shorter than its datagram length for as long as the path's MTU needs it, which
     * {@link Gauge#DATAGRAM_LENGTH} then shows. Otherwise a length that does not fit fails the flow. By default it is
     * on unless a length is set.
     */
    public FlowSettings withFitToPath(boolean on) {
        return with(v -> v.fitToPath = on);
    }

    /** Returns the deepest burst in packets, or 0 for the default. */
    public int maxBurstPackets() {
        return values.maxBurstPackets;
    }

    /** Sets how many packets may leave back to back after a stall. 0 means 12 µs of traffic, and at least 2. */
    public FlowSettings withMaxBurstPackets(int packets) {
        return with(v -> v.maxBurstPackets = (int) Require.between("the burst in packets", packets, 0, 1_000_000));
    }

    /** Returns whether the sender may use segmentation offload. */
    public boolean gso() {
        return values.gso;
    }

    /** Allows or forbids segmentation offload at the sender. */
    public FlowSettings withGso(boolean allowed) {
        return with(v -> v.gso = allowed);
    }

    /** Returns whether the receiver may use receive offload. */
    public boolean gro() {
        return values.gro;
    }

    /** Allows or forbids receive offload at the receiver. */
    public FlowSettings withGro(boolean allowed) {
        return with(v -> v.gro = allowed);
    }

    /** Returns the socket buffer to ask for in bytes, or 0 for the default. */
    public int socketBufferBytes() {
        return values.socketBufferBytes;
    }

    /** Sets the socket buffer to ask the kernel for, which may grant less. 0 means 16 MiB. */
    public FlowSettings withSocketBufferBytes(int bytes) {
        return with(v -> v.socketBufferBytes = (int) Require.between("the socket buffer in bytes", bytes, 0, 1 << 29));
    }

    /** Returns the size of a sender's queue in bytes, or 0 for the default. */
    public int queueBytes() {
        return values.queueBytes;
    }

    /**
     * Sets the size of the queue behind {@code offer}, which is rounded up to a power of two. A payload takes 16 bytes
     * more than its length, and may fill an eighth. 0 means an eighth of a second at the cap, from 64 KiB to 16 MiB, or
     * 4 MiB with no cap. It is this end's alone.
     */
    public FlowSettings withQueueBytes(int bytes) {
        return with(v -> v.queueBytes = (int) Require.between("the queue in bytes", bytes, 0, 1 << 30));
    }

    /** Returns how long an offered payload may wait, or zero for no limit. */
    public Duration maxAge() {
        return values.maxAge;
    }

    /**
     * Drops, and counts, an offered payload that has waited this long. Zero means no limit. It is this end's alone. A
     * latency takes its place, unless {@link #withLatencyFromSend} is on. A {@linkplain #withWhole whole} stream has no
     * limit.
     */
    public FlowSettings withMaxAge(Duration age) {
        return with(v -> v.maxAge = Require.between("the maximum age", age, Duration.ZERO, FlowValues.MAX_TIME));
    }

    /** Returns the delay after which MPEG-TS leaves by its own clock, or zero if it does not. */
    public Duration pcrPacing() {
        return values.pcrPacing;
    }

    /**
     * Sends offered MPEG-TS, bare or in RTP, by its PCRs, after a delay of up to 8 s that covers its bursts and the
     * time between two PCRs. Zero turns it off. It is this end's alone. A latency or a maximum age counts from then.
     */
    public FlowSettings withPcrPacing(Duration delay) {
        return with(v -> v.pcrPacing = Require.between("the PCR delay", delay, Duration.ZERO, MAX_LATENCY));
    }

    /** Returns the longest that a closing sender goes on sending what is queued. */
    public Duration drainTimeout() {
        return values.drainTimeout;
    }

    /**
     * Limits how long a closing sender goes on sending what is queued. By default it goes on while there is progress.
     * If it gives up, it counts the rest as discarded, and fails as {@link FailureCause#INCOMPLETE}. It is this end's
     * alone.
     */
    public FlowSettings withDrainTimeout(Duration timeout) {
        return with(v ->
                v.drainTimeout = Require.between("the drain timeout", timeout, Duration.ZERO, FlowValues.MAX_TIME));
    }

    /** Returns how often the end that connected fetches its peer's statistics. */
    public Duration reportInterval() {
        return values.reportInterval;
    }

    /** Sets how often the end that connected fetches its peer's statistics. */
    public FlowSettings withReportInterval(Duration interval) {
        return with(v -> v.reportInterval =
                Require.between("the report interval", interval, Duration.ofMillis(100), Duration.ofHours(1)));
    }

    /** Returns whether the flow uses Explicit Congestion Notification. */
    public boolean ecn() {
        return values.ecn;
    }

    /**
     * Sends data as ECN-capable, and makes the controller treat a mark as it would a loss. The default is off. Over
     * DCCP the data carries ECN nonces, and the setting turns false on opening if the peer cannot read ECN.
     */
    public FlowSettings withEcn(boolean on) {
        return with(v -> v.ecn = on);
    }

    /** Returns the Differentiated Services code point. */
    public int dscp() {
        return values.dscp;
    }

    /** Sets the Differentiated Services code point of the flow's packets, from 0 to 63. */
    public FlowSettings withDscp(int codePoint) {
        return with(v -> v.dscp = (int) Require.between("the DSCP", codePoint, 0, 63));
    }

    /** Returns whether the two hosts' wall clocks are taken to agree. */
    public boolean synchronizedClocks() {
        return values.synchronizedClocks;
    }

    /** Declares that the two hosts' wall clocks agree, so that one-way delay is measured between them. */
    public FlowSettings withSynchronizedClocks(boolean agree) {
        return with(v -> v.synchronizedClocks = agree);
    }

    /** Returns the key that protects the flow, if there is one. */
    public Optional<SharedKey> key() {
        return Optional.ofNullable(values.key);
    }

    /**
     * Authenticates the flow's control packets, and encrypts its data unless {@link #withEncryption} turns that off.
     * The peer must be Evenflow and have the same key, which is never sent. DCCP and multicast cannot encrypt, so they
     * take a key only with encryption turned off. Over DCCP it then decides who may open a flow, but protects neither
     * feedback nor DCCP's other packets.
     */
    public FlowSettings withKey(SharedKey key) {
        return with(v -> v.key = Objects.requireNonNull(key));
    }

    /** Returns whether the data is encrypted. */
    public boolean encryption() {
        return values.encryption == null ? values.key != null : values.encryption;
    }

    /**
     * Chooses whether the data is encrypted and authenticated with AES-GCM, which by default it is if there is a
     * {@linkplain #withKey key}. It needs one, and the same choice at the other end: a listener takes it from its own
     * settings, and refuses a peer that differs. Over SRT, a passphrase in the address turns encryption on instead.
     */
    public FlowSettings withEncryption(boolean on) {
        return with(v -> v.encryption = on);
    }

    /** Returns the latency, or zero if losses are not repaired. */
    public Duration latency() {
        return values.latency;
    }

    /**
     * Repairs losses, and delivers payloads in order, this long after they were offered plus the path's one-way delay.
     * It is at most 8 s, and zero turns it off. Either end may set it, and the larger wins.
     */
    public FlowSettings withLatency(Duration latency) {
        return with(v -> v.latency = Require.between("the latency", latency, Duration.ZERO, MAX_LATENCY));
    }

    /** Returns whether the handshake fits the latency to the path. */
    public boolean automaticLatency() {
        return values.automaticLatency;
    }

    /**
     * Makes the {@linkplain #withLatency latency} a default, over {@code tfrc://}. The handshake raises it to four
     * round trips, and a latency that the peer has chosen takes its place, even if that is shorter.
     */
    public FlowSettings withAutomaticLatency(boolean on) {
        return with(v -> v.automaticLatency = on);
    }

    /** Returns whether the stream arrives whole, or else fails. */
    public boolean whole() {
        return values.whole;
    }

    /**
     * Delivers every payload, in order, or else fails the flow. That suits a file. Payloads wait for the path, losses
     * are repaired for as long as the flow lives, and a {@link PayloadSink} that is not ready holds the sender back.
     * The sender's {@code close()} marks the end, and waits until the receiver has stored it all.
     *
     * <p>The sender chooses it, and the receiver follows. A receiver that sets it takes no other stream. With a
     * latency, payloads are also played out at that delay, or later if a repair needs it. Only {@code tfrc://} can
     * repair without a limit. Over other protocols the payloads wait for the path, and the flow fails once it learns of
     * a loss.
     */
    public FlowSettings withWhole(boolean on) {
        return with(v -> v.whole = on);
    }

    /** Returns whether a latency counts from when a payload is sent. */
    public boolean latencyFromSend() {
        return values.latencyFromSend;
    }

    /**
     * Counts a latency from when each payload is sent, and not from when it is offered. Payloads then wait for the
     * path, up to {@link #withMaxAge}, and no pictures are dropped. It is this end's alone.
     */
    public FlowSettings withLatencyFromSend(boolean on) {
        return with(v -> v.latencyFromSend = on);
    }

    /** Returns whether the flow outlives its connections. */
    public boolean reconnect() {
        return values.reconnect;
    }

    /**
     * Opens {@linkplain #withBackgroundOpen in the background}, and connects again whenever a handshake fails or a
     * connection ends, unless a whole stream has begun. A listener waits for its address. It is this end's alone.
     */
    public FlowSettings withReconnect(boolean on) {
        return with(v -> v.reconnect = on);
    }

    /** Returns whether opening leaves all that may block to another thread. */
    public boolean backgroundOpen() {
        return values.backgroundOpen || values.reconnect;
    }

    /** Makes opening return at once. An unknown host or a busy port then fails the flow, and is not thrown. */
    public FlowSettings withBackgroundOpen(boolean on) {
        return with(v -> v.backgroundOpen = on);
    }

    /** Returns the stream ID, which is empty if there is none. */
    public String streamId() {
        return values.streamId;
    }

    /**
     * Gives the listener's acceptor a name for what the caller wants to send or receive: up to 255 bytes of UTF-8, or
     * 512 over SRT, with no control characters. It is not encrypted. Except over SRT, the listener must be Evenflow.
     */
    public FlowSettings withStreamId(String id) {
        Require.between(
                "the stream ID's length in bytes", id.getBytes(StandardCharsets.UTF_8).length, 0, MAX_STREAM_ID_BYTES);
        if (!id.matches("[^\\p{C}\\p{Zl}\\p{Zp}]*")) {
            throw new IllegalArgumentException("the stream ID must have no control characters");
        }
        return with(v -> v.streamId = id);
    }

    /**
     * Checks that the settings agree with one another, and returns them. Opening a flow does this too, and checks them
     * against its wire.
     *
     * @throws IllegalArgumentException naming the settings that conflict
     */
    public FlowSettings validate() {
        CongestionControl control = congestionControl();
        if (control == CongestionControl.TFMCC) {
            throw new IllegalArgumentException(
                    "congestion control tfmcc cannot be chosen: a multicast flow uses it by itself, and no other can");
        }
        if (values.tfrc.fasterRestart() && control != CongestionControl.TFRC && control != CongestionControl.TFRC_SP) {
            throw new IllegalArgumentException(
                    "Faster Restart needs congestion control tfrc or tfrc-sp, not " + control);
        }
        withDatagramLength(datagramLength()); // Its least value depends on the test's plan.
        if (control == CongestionControl.LIVE && values.latency.isZero()) {
            throw new IllegalArgumentException("congestion control live needs a latency");
        }
        boolean extended = encryption() || values.whole || !values.latency.isZero();
        boolean fixedRate = control == CongestionControl.NONE && values.maxBitsPerSecond > 0;
        if (values.test.has(TestPlan.Feature.TRIAL) && (extended || !fixedRate)) {
            throw new IllegalArgumentException("a search's trial has a fixed rate, and neither repair nor encryption");
        }
        if (extended && datagramLength() < MIN_EXTENDED_LENGTH) {
            throw new IllegalArgumentException(
                    "repair or encryption needs datagrams of at least " + MIN_EXTENDED_LENGTH + " bytes");
        }
        return this;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof FlowSettings settings && inForce().equals(settings.inForce());
    }

    @Override
    public int hashCode() {
        return inForce().hashCode();
    }

    /** Returns every setting, with neither the key nor the credentials in the stream ID. */
    @Override
    public String toString() {
        Map<String, @Nullable Object> shown = inForce();
        shown.put("streamId", Secrets.maskStreamId(values.streamId));
        return "FlowSettings" + shown;
    }

    private Map<String, @Nullable Object> inForce() {
        return withEncryption(encryption())
                .withCongestionControl(congestionControl())
                .withDatagramLength(datagramLength())
                .withFitToPath(fitToPath())
                .values
                .byName();
    }
}
