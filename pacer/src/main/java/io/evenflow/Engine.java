package io.evenflow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.pacer.PacingEngine;
import java.util.OptionalInt;

/**
 * One pacing thread and its controller, serving any number of flows.
 *
 * <p>Addresses are written {@code tfrc://host:port}, with an IPv6 address in brackets. The port defaults to 5348. A
 * listener's empty host means every address, of both families. An address to dial may end in {@code ?bind=ADDRESS}, the
 * local address to send from.
 */
public interface Engine extends AutoCloseable {
    /** The port of an address that names none. */
    int DEFAULT_PORT = 5348;

    /** Starts an engine with the default settings. */
    static Engine start() {
        return start(EngineSettings.defaults());
    }

    /**
     * Starts an engine.
     *
     * @throws EvenflowException if the JVM lacks a flag, or the CPU or the I/O path asked for is not available
     */
    static Engine start(EngineSettings settings) {
        return PacingEngine.start(settings);
    }

    /**
     * Dials a listener, and sends it what the source gives. It returns before the handshake is done.
     *
     * @throws EvenflowException if the address is wrong, its host is unknown, or no socket can be had
     */
    Flow openSender(String address, FlowSettings settings, PayloadSource source);

    /**
     * Dials a listener, and receives what it sends. It returns before the handshake is done.
     *
     * @throws EvenflowException if the address is wrong, its host is unknown, or no socket can be had
     */
    Flow openReceiver(String address, FlowSettings settings, PayloadHandler handler);

    /** Listens for peers that dial, with no key. */
    default Listener listen(String address, FlowAcceptor acceptor) {
        return listen(address, FlowSettings.defaults(), acceptor);
    }

    /**
     * Listens for peers that dial.
     *
     * @param settings gives the key that peers must have; the rest comes from each peer's request
     * @throws EvenflowException if the address is wrong or the port is busy
     */
    Listener listen(String address, FlowSettings settings, FlowAcceptor acceptor);

    /** Returns the I/O path really in use, which is never {@link IoMode#AUTO}. */
    IoMode io();

    /** Returns the CPU to which the pacing thread is pinned, if it is. */
    OptionalInt cpu();

    /** Ends every flow that is still open, as a failure, and stops the threads. It waits five seconds at most. */
    @Override
    void close();
}
