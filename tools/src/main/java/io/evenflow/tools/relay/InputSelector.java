package io.evenflow.tools.relay;

/** Makes one stream of a stream's inputs. Any thread may ask for its figures. */
interface InputSelector {
    /** Returns what takes an input's payloads. */
    LiveSink input(int index);

    /** Returns whether an input's data is now being passed on. */
    boolean isActive(int index);

    /** Returns how many datagrams an input has brought, passed on or not. */
    long datagrams(int index);

    /** Returns how often another input has taken over. */
    default long switches() {
        return 0;
    }

    /** Passes on what it holds, as the inputs have closed. */
    default void close() {}
}
