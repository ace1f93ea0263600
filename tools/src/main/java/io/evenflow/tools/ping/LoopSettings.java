package io.evenflow.tools.ping;

import org.jspecify.annotations.Nullable;

/**
 * How a socket's thread runs.
 *
 * @param cpu the CPU to pin it to, if any
 * @param spin whether it never sleeps
 */
public record LoopSettings(@Nullable Integer cpu, boolean spin) {}
