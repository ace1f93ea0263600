package io.evenflow.engine.io;

import io.evenflow.linux.Errno;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Sends one socket's batches: it groups the datagrams for GSO, and gives GSO up if the route refuses it. */
public final class GsoSender implements AutoCloseable {
    private static final int MAX_GSO_BYTES = 65_507;
    /** UDP_MAX_SEGMENTS, in recent kernels and in older ones. Only a refused send tells which this is. */
    private static final int MAX_SEGMENTS = 128;

    private static final int OLD_MAX_SEGMENTS = 64;

    /** The kernel charges a datagram at most twice its length and this much. */
    private static final int MAX_OVERHEAD_BYTES = 1280;
    /** Room left for control packets, which share the socket. */
    private static final int CONTROL_RESERVE_BYTES = 64 * 1024;

    private static final int MIN_ASSURED = 8;

    /** From so many GSO buffers of one segment length, that length is set on the socket, and not in each message. */
    private static final int MIN_BUFFERS_TO_SET_LENGTH = 4;

    /** So many in a row, since one may be an ICMP error about an earlier packet, or a route that has just come back. */
    private static final int MAX_GSO_FAILURES = 3;

    private final Socket socket;
    private final SendPath path;
    private final Messages outgoing;
    private final int[] datagramsBefore = new int[SendPath.MAX_MESSAGES + 1];
    private final Consumer<String> notices;
    private final BooleanSupplier zeroCopy;
    private volatile int maxSegments;

    // The datagrams in the smallest and in the largest of the messages last made.
    private int fewestSegments;
    private int mostSegments;

    private int gsoFailures;

    /** The most segments that have left in one buffer, since a send last failed. */
    private int provenSegments = 1;
    /** The least that is free in the send buffer: what was free when last asked, less all that was sent since. */
    private long room;

    /** Makes one for a connected socket, which it does not own. */
    public GsoSender(Socket socket, boolean gso, Transport transport, Consumer<String> notices) {
        this.socket = socket;
        this.notices = notices;
        path = transport.send();
        outgoing = transport.outgoing();
        path.add(socket);
        zeroCopy = path.zeroCopy(socket);
        maxSegments = gso && path.segments() && SocketOptions.supportsGso(socket) ? MAX_SEGMENTS : 1;
    }

    /** Returns whether the kernel sends without copying. Any thread may ask. */
    public boolean zeroCopy() {
        return zeroCopy.getAsBoolean();
    }

    /** Returns whether GSO is in use. Any thread may ask. */
    public boolean gso() {
        return maxSegments > 1;
    }

    /** Makes a batch that suits the path: a small one, or a large one that saves system calls and costs 2 MiB. */
    public NativeBatch newBatch(int datagramLength, boolean large) {
        return NativeBatch.of(datagramLength, large, path.holdsBuffers());
    }

    /** Returns whether an empty batch may be filled, which it may not while the kernel holds its next slab. */
    public boolean mayFill(NativeBatch batch) {
        if (batch.refCount().get() > 0) {
            path.reclaim();
        }
        return batch.refCount().get() == 0;
    }

    /** Returns the most datagrams of a length that one call can send, in whole GSO buffers, up to a limit. */
    public int capacity(int datagramLength, int limit) {
        int segments = Math.min(limit, segmentsOf(datagramLength));
        return segments * Math.min(SendPath.MAX_MESSAGES, limit / segments);
    }

    /** Returns the most datagrams of a length that leave as one buffer. */
    public int segmentsOf(int length) {
        return length == 0 ? 1 : Math.clamp(MAX_GSO_BYTES / length, 1, maxSegments);
    }

    /**
     * Sends the first datagrams of a batch, in order, and leaves the batch unchanged.
     *
     * @return how many left, which may be fewer than asked, or a negative errno if none did
     */
    public int send(NativeBatch batch, int count) {
        if (!(path instanceof MessagePath sockets)) {
            return ((XdpSendPath) path).send(socket, batch, count);
        }
        int length = batch.length(0);
        int segmentsEach = segmentsOf(length);
        boolean bySocket = segmentsEach > 1
                && segmentsEach <= provenSegments
                && count >= MIN_BUFFERS_TO_SET_LENGTH * segmentsEach
                && batch.endOfRun(0, count) == count;
        socket.setSegmentBytes(bySocket ? length : 0);
        int messages = group(batch, count, bySocket);
        int sent = sockets.send(socket, outgoing, messages, isAssured(batch, messages), batch.refCount());
        if (sent >= 0) {
            gsoFailures = datagramsBefore[1] > 1 ? 0 : gsoFailures;
            provenSegments = Math.max(provenSegments, datagramsBefore[1]);
            return datagramsBefore[sent];
        }
        provenSegments = 1;
        int segments = datagramsBefore[1];
        if (segments == 1 || (sent != -Errno.EIO && sent != -Errno.EINVAL && sent != -Errno.EMSGSIZE)) {
            return sent;
        }
        // A blackhole route and a lower MTU give the same errors. GSO is at fault only if a single datagram then
        // leaves.
        int single = send(batch, 1);
        if (single > 0 && ++gsoFailures >= MAX_GSO_FAILURES) {
            gsoFailures = 0;
            maxSegments = segments > OLD_MAX_SEGMENTS ? OLD_MAX_SEGMENTS : 1;
            if (maxSegments == 1) {
                notices.accept("a GSO send failed (" + Errno.text(-sent) + "); going on without GSO");
            }
        }
        return single;
    }

    /**
     * Returns whether these are many messages, for which the socket surely has room, and which fail together or not at
     * all.
     */
    private boolean isAssured(NativeBatch batch, int messages) {
        int datagrams = datagramsBefore[messages];
        long charge = 2L * (batch.offset(datagrams) - batch.offset(0)) + (long) datagrams * MAX_OVERHEAD_BYTES;
        boolean alike = messages == datagrams || (fewestSegments > 1 && mostSegments <= provenSegments);
        boolean worthwhile = messages >= MIN_ASSURED && alike;
        if (worthwhile && room < charge) {
            room = (long) SocketOptions.sendRoom(socket) - CONTROL_RESERVE_BYTES;
        }
        room -= charge;
        return worthwhile && room >= 0;
    }

    /**
     * Makes a message of each run of datagrams of one length and traffic class, which may end with a shorter one, and
     * returns how many.
     */
    private int group(NativeBatch batch, int count, boolean socketSegments) {
        int messages = 0;
        fewestSegments = MAX_SEGMENTS;
        mostSegments = 0;
        int start = 0;
        while (start < count && messages < SendPath.MAX_MESSAGES) {
            int length = batch.length(start);
            int limit = batch.endOfTrafficClass(start, Math.min(count, start + segmentsOf(length)));
            int end = batch.endOfRun(start, limit);
            if (end < limit && batch.length(end) < length && batch.length(end) > 0) {
                end++;
            }
            int offset = batch.offset(start);
            outgoing.setOutgoing(
                    messages,
                    batch.buffer().addressOffset() + offset,
                    batch.offset(end) - offset,
                    end - start > 1 && !socketSegments ? length : 0);
            if (batch.hasTrafficClasses()) {
                outgoing.setTrafficClass(messages, socket.ipv6(), batch.trafficClass(start));
            }
            fewestSegments = Math.min(fewestSegments, end - start);
            mostSegments = Math.max(mostSegments, end - start);
            datagramsBefore[++messages] = end;
            start = end;
        }
        return messages;
    }

    @Override
    public void close() {
        path.remove(socket);
    }
}
