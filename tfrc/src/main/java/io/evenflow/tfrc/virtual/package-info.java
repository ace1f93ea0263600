/** A whole sender on one thread and a virtual clock, for the simulator and the tests. */
@NullMarked
package io.evenflow.tfrc.virtual;

import org.jspecify.annotations.NullMarked;
