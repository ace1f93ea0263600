/**
 * The embedding API. Start an {@link io.evenflow.Engine}, then open flows on it. Every method may be called from any
 * thread unless it says otherwise. Callbacks run on the pacing thread, and must not block. Applications implement only
 * the interfaces marked {@link java.lang.FunctionalInterface}: later releases may add methods to the others.
 */
@NullMarked
package io.evenflow;

import org.jspecify.annotations.NullMarked;
