package io.evenflow.engine.io;

/** How full an AF_XDP queue is, as its flows need to know. */
public interface QueueLoad {
    /** Returns how many sockets' flows it serves. */
    int flows();

    /** Returns how many frames wait. */
    int waiting();

    /** Returns how many frames can wait. */
    int capacity();

    /** Returns how often frames may have been dropped for want of room, before the buffer that is being delivered. */
    int overflows();
}
