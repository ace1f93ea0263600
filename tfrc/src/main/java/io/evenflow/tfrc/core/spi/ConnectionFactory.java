package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;

/** Opens this end of a connection. The connection sends nothing before its first timer. */
public interface ConnectionFactory {
    /** Opens an end that sends. */
    SendingConnection openSender(FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs);

    /** Opens an end that receives. */
    ReceivingConnection openReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs);
}
