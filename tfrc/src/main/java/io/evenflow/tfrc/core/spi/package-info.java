/**
 * What every protocol offers the engine and the simulator: connections that are given datagrams and the time, and send
 * through a callback. They run on the pacing thread. Times are nanoseconds on one monotonic clock, never negative.
 */
@NullMarked
package io.evenflow.tfrc.core.spi;

import org.jspecify.annotations.NullMarked;
