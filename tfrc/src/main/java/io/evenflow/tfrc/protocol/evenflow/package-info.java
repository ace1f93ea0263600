/**
 * Evenflow's own wire format, as docs/internals/wire.md gives it: data and feedback packets, within a session. It runs
 * on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.protocol.evenflow;

import org.jspecify.annotations.NullMarked;
