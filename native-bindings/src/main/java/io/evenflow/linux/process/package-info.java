/** This process and its threads, as the kernel sees them: CPU time, signals and affinity. */
@NullMarked
package io.evenflow.linux.process;

import org.jspecify.annotations.NullMarked;
