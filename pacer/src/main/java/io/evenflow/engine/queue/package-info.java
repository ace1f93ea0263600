/** The queue behind {@code offer}. Any thread writes to it, and the pacing thread reads it. */
@NullMarked
package io.evenflow.engine.queue;

import org.jspecify.annotations.NullMarked;
