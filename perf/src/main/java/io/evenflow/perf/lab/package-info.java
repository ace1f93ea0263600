/** What a run needs and gives: networks, child processes, the load and the metrics. Used by the main thread. */
@NullMarked
package io.evenflow.perf.lab;

import org.jspecify.annotations.NullMarked;
