/**
 * The embedding API. Start an {@link io.evenflow.Engine}, then open flows on it. Every method may be called from any
 * thread unless it says otherwise. Callbacks run on the pacing thread, and must not block. Evenflow implements the
 * interfaces that are not callbacks, and may add methods to them.
 */
@NullMarked
package io.evenflow;

import org.jspecify.annotations.NullMarked;
