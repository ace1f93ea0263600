package io.evenflow.engine.agent;

/** Datagrams that were gathered during a turn, to leave together at its end. */
public interface DeferredSend {
    /** Sends what it can. Returns when to try the rest again, or never if nothing is left. */
    long flush();
}
