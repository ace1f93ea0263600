/** Programs to copy from. Each runs on its main thread, and its handlers on the engine's pacing thread. */
@NullMarked
package io.evenflow.examples;

import org.jspecify.annotations.NullMarked;
