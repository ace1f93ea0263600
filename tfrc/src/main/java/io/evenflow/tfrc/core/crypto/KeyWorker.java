package io.evenflow.tfrc.core.crypto;

/**
 * Takes slow work on keys off the thread that paces. Deriving one takes milliseconds, and the first use of the JDK's
 * ciphers tens of them.
 */
@FunctionalInterface
public interface KeyWorker {
    /** Does the work before it returns, for a virtual clock. */
    KeyWorker AT_ONCE = work -> {
        work.run();
        return true;
    };

    /** Has work done soon, on any thread. It never blocks, and returns false if too much is waiting already. */
    boolean submit(Runnable work);
}
