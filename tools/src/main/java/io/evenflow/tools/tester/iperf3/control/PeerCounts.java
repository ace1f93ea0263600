package io.evenflow.tools.tester.iperf3.control;

/**
 * Reads what the peer says of a stream, and completes it from this end's own counts.
 *
 * <p>iperf3's receiver knows nothing beyond the highest count that it saw. Up to 3.13, iperf3 also keeps its counts in
 * 31 bits, and does not say which part of them was omitted. Its bytes always have 64 bits, and leave that part out.
 *
 * @param isClient whether this end is the client
 * @param headStartSeconds how long the peer's clock ran before this end's first packet could come, and after its last
 * @param unreadSeconds for how long, at the end, this end may have sent to a peer that had stopped reading
 */
public record PeerCounts(TestTerms terms, boolean isClient, double headStartSeconds, double unreadSeconds) {
    private static final long MAX_SHORT_COUNT = (1L << Integer.SIZE) - 1;

    /** Returns the peer's counts of a stream, by its number from 0. */
    StreamCounts read(int stream, JsonFields json, StreamCounts own) throws TestFailure {
        double seconds = json.number("end_time") - json.number("start_time");
        seconds = seconds >= 1e-9 ? Math.min(seconds, Integer.MAX_VALUE) : own.seconds();
        if (terms.clientSends(stream) != isClient) {
            return ofSender(json, own, seconds);
        }
        double busySeconds = Math.min(seconds, Math.max(own.seconds(), seconds - headStartSeconds));
        return withTail(ofReceiver(json, own, busySeconds), own);
    }

    private static boolean isOld(JsonFields json) {
        return !json.has("omitted_packets");
    }

    /** A server's errors are left out, since they only repeat its client's. */
    private StreamCounts ofSender(JsonFields json, StreamCounts receiver, double seconds) throws TestFailure {
        long bytes = json.count("bytes");
        long packets = json.count("packets");
        long omitted = json.count("omitted_packets");
        if (isOld(json)) {
            long measured = bytes / terms.length();
            packets = json.wrappedCount("packets", receiver.omittedPackets() + measured);
            omitted = terms.omitSeconds() > 0 ? Math.max(0, packets - measured) : 0;
        }
        return new StreamCounts(bytes, 0, packets, omitted, 0, 0, seconds);
    }

    private StreamCounts ofReceiver(JsonFields json, StreamCounts sender, double seconds) throws TestFailure {
        long bytes = json.count("bytes");
        long received = bytes / terms.length();
        long packets = json.count("packets");
        long errors = json.count("errors");
        long omitted = json.count("omitted_packets");
        long omittedErrors = json.count("omitted_errors");
        long mostCounted = isOld(json) ? Integer.MAX_VALUE : terms.longCounters() ? Long.MAX_VALUE : MAX_SHORT_COUNT;
        if (sender.packets() > mostCounted) {
            // Beyond its limit, iperf3 takes each packet for a late one, and so cancels its losses. Only bytes are
            // left.
            omitted = sender.omittedPackets();
            packets = omitted + received;
            errors = 0;
            omittedErrors = terms.omitSeconds() > 0 ? StreamCounts.NOT_SAID : 0;
        } else if (isOld(json) && terms.omitSeconds() > 0) {
            // Its omitted period ends a round trip or so before ours, so our own count cannot divide its losses.
            boolean allOmitted = errors == 0 || received == 0;
            omitted = allOmitted ? Math.max(0, packets - received) : sender.omittedPackets();
            omittedErrors = allOmitted ? errors : StreamCounts.NOT_SAID;
        }
        double jitter = Math.clamp(json.number("jitter"), 0, TestTerms.MAX_SECONDS);
        return new StreamCounts(bytes, jitter, packets, omitted, errors, omittedErrors, seconds);
    }

    /** Counts as lost what was sent after the last packet that came, unless the peer may just have left it unread. */
    private StreamCounts withTail(StreamCounts receiver, StreamCounts sender) {
        long tail = sender.packets() - receiver.packets();
        double unread = unreadSeconds == 0 || sender.seconds() == 0
                ? 0
                : Math.max(1, terms.burst()) + unreadSeconds * (double) sender.measuredPackets() / sender.seconds();
        if ((double) tail <= unread) {
            return receiver;
        }
        long omittedTail = receiver.knowsLoss() ? Math.max(0, sender.omittedPackets() - receiver.packets()) : 0;
        return new StreamCounts(
                receiver.bytes(),
                receiver.jitterSeconds(),
                sender.packets(),
                receiver.omittedPackets() + omittedTail,
                receiver.errors() + tail,
                receiver.omittedErrors() + omittedTail,
                receiver.seconds());
    }
}
