package io.evenflow.tools.report;

import io.evenflow.IoMode;
import io.evenflow.flow.FlowSettings;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.OptionalInt;

/**
 * What a test runs with: what is really in use, rather than what was asked for.
 *
 * @param role this end's part
 * @param began when the flow opened
 * @param settings those of each stream, except that the packet limit is that of all together
 * @param interval the time between live reports, or zero for none
 * @param io the path that this end's data takes
 * @param zeroCopy whether this end sends its data without a copy
 * @param streams this end's socket for each stream; at least one
 */
public record TestSetup(
        TestRole role,
        Instant began,
        FlowSettings settings,
        Duration interval,
        IoMode io,
        boolean zeroCopy,
        OptionalInt cpu,
        List<Path> streams) {

    /** One stream's addresses and offloads, and the socket buffer that this end was granted. */
    public record Path(InetSocketAddress local, InetSocketAddress remote, boolean gso, boolean gro, int bufferBytes) {}

    /** Returns the first stream, whose peer and offloads stand for all. */
    public Path path() {
        return streams.getFirst();
    }

    /** Returns whether this end belongs to a group, and so has only its own figures. */
    public boolean multicast() {
        return role.multicast();
    }

    /** Returns the wire format. */
    public WireFormat wire() {
        return role.wire();
    }
}
