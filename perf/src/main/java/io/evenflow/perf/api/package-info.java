/** Programs that embed the library through its public API. Each runs in a JVM of its own, and prints its figures. */
@NullMarked
package io.evenflow.perf.api;

import org.jspecify.annotations.NullMarked;
