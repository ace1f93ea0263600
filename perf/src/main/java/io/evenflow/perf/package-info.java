/** The side-by-side benchmark: its scenarios, the order of their runs, and the report. It runs on the main thread. */
@NullMarked
package io.evenflow.perf;

import org.jspecify.annotations.NullMarked;
