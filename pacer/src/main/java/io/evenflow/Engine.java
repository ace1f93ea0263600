package io.evenflow;

import io.evenflow.engine.PacingEngine;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.status.CountersManager;

/**
 * A pacing thread and its controller, or one for each of several CPUs, serving any number of flows.
 *
 * <p>An address is {@code tfrc://host:port} for a congestion-controlled flow between two Evenflow ends,
 * {@code dccp://host:port} for DCCP in UDP (RFC 6773), {@code dccp+ip://host:port} for DCCP as IP protocol 33, which
 * needs CAP_NET_RAW, {@code srt://host:port} for SRT's live mode, with srt-live-transmit's options,
 * {@code tfmcc://group:port} for one from a sender to a multicast group, or {@code udp://host:port} for plain
 * datagrams, to or from anything. An IPv6 address goes in brackets, and the port defaults to 5348. Where an address is
 * bound, an empty host means every local address, of both families. Options follow as {@code ?name=value&name=value}:
 * {@code bind} and {@code localport}, the local address and port to connect from, {@code interface}, the only one to
 * use, which {@code host%interface} sets too, {@code streamid}, which sets {@link FlowSettings#withStreamId}, and for a
 * multicast group {@code ttl} when sending and {@code source} when receiving. {@code udp://} sends to a broadcast
 * address only with {@code broadcast=1}. DCCP takes {@code service}, a service code, and when listening {@code peer},
 * which says whether a peer that is not Evenflow {@code sends} (the default) or {@code receives}.
 *
 * <p>Opening a flow throws {@link IllegalArgumentException} for settings that fail {@link FlowSettings#validate()}.
 *
 * <p>A flow or a listener opens {@linkplain FlowSettings#withBackgroundOpen in the background} if its settings say so,
 * or if its address has a name or a passphrase file and the calling thread runs an engine. Opening then throws only
 * what {@link #checkSender} and its like would, and any other error fails the flow.
 */
public interface Engine extends AutoCloseable {
    /** The port of an address that names none. */
    int DEFAULT_PORT = FlowAddress.DEFAULT_PORT;

    /** Starts an engine with the default settings. */
    static Engine start() {
        return start(EngineSettings.defaults());
    }

    /**
     * Starts an engine.
     *
     * @throws EvenflowException if this is not Linux on x86-64 or ARM64, the JVM lacks a flag, Agrona is too old, the
     *     CPU or the I/O path asked for is not available, or the process has reached a limit on its files, memory or
     *     threads
     */
    static Engine start(EngineSettings settings) {
        JvmFlags.check();
        return PacingEngine.start(settings);
    }

    /** Returns the protocols that every engine speaks. */
    static List<Protocol> protocols() {
        return List.copyOf(ProtocolRegistry.all());
    }

    /**
     * Has the JVM load and compile the engine's code, which would otherwise stall the first flows for tens of
     * milliseconds. It runs short streams over loopback on throwaway engines, so this engine's flows, counters and log
     * show nothing of it. If loopback fails, it gives a notice and returns. Call it once, before any flow opens.
     *
     * @param limit how long it may take, give or take a step of under a second. It ends sooner if the JIT has settled.
     */
    void warmUp(Duration limit) throws InterruptedException;

    /**
     * Throws what {@link #openSender} would for a wrong address or wrong settings. It reads a passphrase file, but
     * needs no engine, and looks at no name, interface or port.
     */
    static void checkSender(FlowAddress address, FlowSettings settings) {
        PacingEngine.checkFlow(address, settings, true);
    }

    /** Does the same for {@link #openReceiver}. */
    static void checkReceiver(FlowAddress address, FlowSettings settings) {
        PacingEngine.checkFlow(address, settings, false);
    }

    /** Does the same for {@link #listen}. */
    static void checkListener(FlowAddress address, FlowSettings settings) {
        PacingEngine.checkListener(address, settings);
    }

    /**
     * Opens a flow that sends what it is offered. It returns before the handshake is done.
     *
     * @throws EvenflowException if the address is wrong, its host is unknown, or no socket can be had
     */
    Sender openSender(FlowAddress address, FlowSettings settings);

    /** Does the same, having {@linkplain FlowAddress#parse parsed} the address. */
    default Sender openSender(String address, FlowSettings settings) {
        return openSender(FlowAddress.parse(address), settings);
    }

    /**
     * Opens a flow that sends what the source gives. It returns before the handshake is done.
     *
     * @throws EvenflowException if the address is wrong, its host is unknown, or no socket can be had
     */
    Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source);

    /** Does the same, having {@linkplain FlowAddress#parse parsed} the address. */
    default Flow openSender(String address, FlowSettings settings, PayloadSource source) {
        return openSender(FlowAddress.parse(address), settings, source);
    }

    /**
     * Connects to a listener, and receives what it sends; or joins a {@code tfmcc://} group; or binds a {@code udp://}
     * address, and receives what anyone sends. It returns before the handshake is done.
     *
     * @throws EvenflowException if the address is wrong, its host is unknown, or no socket can be had
     */
    Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler);

    /** Does the same, having {@linkplain FlowAddress#parse parsed} the address. */
    default Flow openReceiver(String address, FlowSettings settings, PayloadHandler handler) {
        return openReceiver(FlowAddress.parse(address), settings, handler);
    }

    /** Listens for peers that connect, with no key. */
    default Listener listen(FlowAddress address, FlowAcceptor acceptor) {
        return listen(address, FlowSettings.defaults(), acceptor);
    }

    /** Does the same, having {@linkplain FlowAddress#parse parsed} the address. */
    default Listener listen(String address, FlowAcceptor acceptor) {
        return listen(FlowAddress.parse(address), acceptor);
    }

    /**
     * Listens for peers that connect.
     *
     * @param settings gives the key that peers must have; the rest comes from each peer's request, unless that is a
     *     DCCP peer other than Evenflow
     * @throws EvenflowException if the address is wrong or the port is busy
     */
    Listener listen(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor);

    /** Does the same, having {@linkplain FlowAddress#parse parsed} the address. */
    default Listener listen(String address, FlowSettings settings, FlowAcceptor acceptor) {
        return listen(FlowAddress.parse(address), settings, acceptor);
    }

    /**
     * Opens a merger of RTP paths, whose timer runs on a pacing thread. The handler gets one call at a time.
     *
     * @param paths how many there are, from 1 to 8
     * @param latency the longest that a packet waits for those before it, up to 8 s. It must cover the difference
     *     between the paths' delays.
     */
    RtpMerger openMerger(int paths, Duration latency, PayloadHandler handler);

    /**
     * Does one turn of an engine made with {@link Threading#CALLER}: it sends what is due and takes what has arrived,
     * without waiting. Packets are as evenly spaced as the calls are frequent. A call made during another returns 0.
     *
     * @return the amount of work done, which is 0 if there was none
     * @throws IllegalStateException if the engine has a thread of its own
     * @throws EvenflowException once, if the engine has {@linkplain #failure failed}; later calls return 0
     */
    int poll();

    /**
     * Returns an engine made with {@link Threading#CALLER} as an Agrona agent, for any one thread to run. Its
     * {@code doWork} is {@link #poll}, and its {@code onClose} is {@link #finish} and then {@link #close}. Once it has
     * started, callbacks run only on its thread, and {@link Flow#close} does not wait there.
     *
     * @throws IllegalStateException if the engine has a thread of its own
     */
    Agent agent();

    /**
     * Returns the {@link System#nanoTime()} by which {@link #poll} is next needed, which may have passed, or
     * {@link Long#MAX_VALUE} if nothing is scheduled. Call it on the thread that polls. It cannot foresee a datagram's
     * arrival or a later offer, so also poll as often as those must be noticed.
     *
     * @throws IllegalStateException if the engine has a thread of its own
     */
    long nextDeadlineNs();

    /**
     * Returns a new agent that copies the figures of this engine and its flows to a manager, ten times a second. Only
     * the agent touches the manager, so run it on the thread that owns that. It frees a flow's counters when the flow
     * has closed, and all of them in its {@code onClose}. {@link CounterTypes} describes them.
     */
    Agent countersAgent(CountersManager manager);

    /** Returns the I/O path really in use, which is never {@link IoMode#AUTO}. */
    IoMode io();

    /**
     * Starts an orderly close, and returns at once. Listeners close, and each flow {@linkplain Flow#finish finishes},
     * except that a whole stream fails unless it was finishing already. The engine closes when all have ended, or after
     * four seconds, when the rest fail. With {@link Threading#CALLER}, go on polling until it {@link #isClosed}.
     */
    void finish();

    /** Returns whether the engine has closed or failed, and has freed all that it held. */
    boolean isClosed();

    /**
     * Returns why the engine failed, in one line, if it did. Its flows then fail with that line and
     * {@link io.evenflow.flow.FailureCause#ENGINE_CLOSED}, and so does each attempt to open one.
     */
    Optional<String> failure();

    /**
     * Ends every flow that is still open, as a failure, and stops the threads. After {@link #finish}, or if it has run
     * as an {@link #agent}, it closes in order instead. It waits five seconds at most.
     */
    @Override
    void close();
}
