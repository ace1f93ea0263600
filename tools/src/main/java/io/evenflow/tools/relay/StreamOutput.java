package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import io.evenflow.PayloadSource;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.pacer.queue.PayloadQueue;
import io.evenflow.pacer.queue.QueueReader;
import io.evenflow.tfrc.stats.Measurements;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** Writes payloads to a byte stream, through a queue and on a thread of its own, since a write can block. */
final class StreamOutput implements Output {
    private final Measurements measurements = new Measurements();
    private final PayloadQueue queue;
    private final QueueReader reader;
    private final OutputStream stream;
    private final Thread writer;

    private volatile @Nullable IOException failure;

    StreamOutput(OutputStream stream, FlowSettings settings) {
        this.stream = stream;
        Thread thread = Thread.ofPlatform().daemon().name("evenflow-stdout").unstarted(this::pump);
        writer = thread;
        queue = new PayloadQueue(settings, FlowSettings.MAX_DATAGRAM_LENGTH, () -> LockSupport.unpark(thread));
        reader = new QueueReader(queue, settings, measurements, System::nanoTime);

        writer.start();
    }

    private void pump() {
        byte[] bytes = new byte[FlowSettings.MAX_DATAGRAM_LENGTH];
        UnsafeBuffer buffer = new UnsafeBuffer(bytes);
        try {
            for (int length; (length = reader.read(buffer, 0, bytes.length)) != PayloadSource.END; ) {
                if (length >= 0) {
                    stream.write(bytes, 0, length);
                } else if (reader.isEmpty()) {
                    stream.flush();
                    LockSupport.park();
                }
            }
            stream.flush();
        } catch (IOException e) {
            failure = e;
            reader.discard();
        }
    }

    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        return queue.offer(buffer, offset, length);
    }

    @Override
    public long total(Counter counter) {
        return measurements.get(counter);
    }

    @Override
    public void tend() {
        IOException problem = failure;
        if (problem != null) {
            throw new EvenflowException("cannot write to standard output: " + problem.getMessage(), problem);
        }
    }

    @Override
    public boolean isConnected() {
        return failure == null;
    }

    @Override
    public void close(Duration patience) throws InterruptedException {
        queue.close();
        LockSupport.unpark(writer);
        if (!writer.join(patience)) {
            throw new EvenflowException("standard output did not take the rest within " + patience.toSeconds() + " s");
        }
        tend();
    }
}
