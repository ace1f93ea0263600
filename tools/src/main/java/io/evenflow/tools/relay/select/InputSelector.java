package io.evenflow.tools.relay.select;

import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;

/** Makes one stream of a stream's inputs. Any thread may ask for its figures. */
public interface InputSelector {
    /** Returns what takes an input's payloads. */
    LiveSink input(int index);

    /** Returns whether an input's data is now being passed on. */
    boolean isActive(int index);

    /** Returns how many datagrams an input has brought, passed on or not. */
    long datagrams(int index);

    /** Returns how many packets a path of a merge has lost, whether or not another path brought them. */
    default OptionalLong lost(int index) {
        return OptionalLong.empty();
    }

    /** Returns its counts. */
    List<SelectorCount> counts();

    /** Tells the user what has happened since the last call. The gateway's thread calls it. */
    void report(Consumer<String> log);

    /** Passes on what it holds, as the inputs have closed. */
    default void close() {}
}
