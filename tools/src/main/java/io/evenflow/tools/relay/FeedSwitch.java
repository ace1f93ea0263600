package io.evenflow.tools.relay;

import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.flow.PayloadSink;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;

/** The handler of a flow that reconnects. It gives each connection, of which there is one at a time, its own feed. */
final class FeedSwitch implements PayloadSink, PayloadInfoHandler {
    private final Supplier<Feed> maker;
    private volatile Feed feed;

    FeedSwitch(Supplier<Feed> maker) {
        this.maker = maker;
        feed = maker.get();
    }

    /** Returns the feed of the present connection, or else of the next. */
    Feed feed() {
        return feed;
    }

    void onConnectionEnd() {
        feed = maker.get();
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length, PayloadInfo info) {
        feed.onPayload(buffer, offset, length, info);
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        feed.onPayload(buffer, offset, length);
    }

    @Override
    public boolean isReady() {
        return feed.isReady();
    }

    @Override
    public boolean flush() {
        return feed.flush();
    }
}
