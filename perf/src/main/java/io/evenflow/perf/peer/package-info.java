/** Starts each tool and reads its output, on the main thread. AeronEnd runs in a JVM of its own. */
@NullMarked
package io.evenflow.perf.peer;

import org.jspecify.annotations.NullMarked;
