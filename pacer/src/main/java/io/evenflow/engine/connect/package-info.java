/**
 * Opening in the background: name look-ups, the choice of an address, and the back-off between attempts. The decisions
 * are made on the pacing thread, and all that may block runs on the threads of {@code ConnectThreads}.
 */
@NullMarked
package io.evenflow.engine.connect;

import org.jspecify.annotations.NullMarked;
