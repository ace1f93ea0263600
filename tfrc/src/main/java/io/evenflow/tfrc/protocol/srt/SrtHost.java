package io.evenflow.tfrc.protocol.srt;

import java.util.random.RandomGenerator;

/**
 * What the connections of one socket have in common.
 *
 * @param random gives socket IDs, sequence numbers and keys
 */
record SrtHost(SrtOptions options, RandomGenerator random) {}
