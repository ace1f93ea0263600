/** Packet spacing from the kernel's timestamps in a capture. Used by the main thread. */
@NullMarked
package io.evenflow.perf.capture;

import org.jspecify.annotations.NullMarked;
