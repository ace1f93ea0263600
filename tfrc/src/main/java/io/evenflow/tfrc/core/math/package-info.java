/** Arithmetic on rates, sequence numbers and checksums. It has no state, so any thread may use it. */
@NullMarked
package io.evenflow.tfrc.core.math;

import org.jspecify.annotations.NullMarked;
