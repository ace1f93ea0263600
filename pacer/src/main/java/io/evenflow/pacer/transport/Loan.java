package io.evenflow.pacer.transport;

/** Counts the messages through which the kernel still holds a slab of a batch. */
public final class Loan {
    private int messages;

    void lend() {
        messages++;
    }

    void repay() {
        messages--;
    }

    boolean isOut() {
        return messages > 0;
    }
}
