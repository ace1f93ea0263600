/** The networks, child processes, load and metrics of a run. Used by the main thread. */
@NullMarked
package io.evenflow.perf.testbed;

import org.jspecify.annotations.NullMarked;
