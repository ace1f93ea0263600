package io.evenflow.engine.io;

/** Counts the messages through which the kernel still holds a slab of a batch. */
public final class ZeroCopyRefCount {
    private int messages;

    void retain() {
        messages++;
    }

    void release() {
        messages--;
    }

    boolean isHeld() {
        return messages > 0;
    }
}
