/** When each packet may leave. It is given the time, so the simulator drives it too. It runs on the pacing thread. */
@NullMarked
package io.evenflow.pacer.schedule;

import org.jspecify.annotations.NullMarked;
