/**
 * Evenflow's own wire format, as docs/wire.md gives it: handshake, data, feedback, reports and the close. It runs on
 * the pacing thread, and allocates only while a connection opens or fails.
 */
@NullMarked
package io.evenflow.tfrc.nativewire;

import org.jspecify.annotations.NullMarked;
