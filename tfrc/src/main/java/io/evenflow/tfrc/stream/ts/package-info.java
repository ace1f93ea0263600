/** Reads MPEG transport streams, and times their payloads by their own clock. It runs on the pacing thread. */
@NullMarked
package io.evenflow.tfrc.stream.ts;

import org.jspecify.annotations.NullMarked;
