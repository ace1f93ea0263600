package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.crypto.KeyJob;
import io.evenflow.tfrc.core.crypto.KeyWorker;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * What the connections of one socket have in common.
 *
 * @param random gives socket IDs, sequence numbers and, on the worker's thread, keys
 */
record SrtHost(SrtOptions options, RandomGenerator random, KeyWorker keyWorker) {
    /** Starts work on keys, away from the pacing thread. */
    <T> KeyJob<T> start(Supplier<T> work) {
        KeyJob<T> job = new KeyJob<>(keyWorker, work);
        job.poll();
        return job;
    }
}
