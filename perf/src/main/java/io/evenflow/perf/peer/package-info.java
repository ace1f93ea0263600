/** How each tool is started and its output read, on the main thread. The Aeron peer's ends are programs of ours. */
@NullMarked
package io.evenflow.perf.peer;

import org.jspecify.annotations.NullMarked;
