/**
 * The relay: datagrams from one end to another. They pass on the pacing thread, or on a thread of their own for
 * standard input and output. The main thread reconnects and reports.
 */
@NullMarked
package io.evenflow.tools.relay;

import org.jspecify.annotations.NullMarked;
