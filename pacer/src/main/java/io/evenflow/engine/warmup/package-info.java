/**
 * Rehearses flows over loopback, so that the JVM has loaded and compiled their code. It runs on the caller's thread.
 */
@NullMarked
package io.evenflow.engine.warmup;

import org.jspecify.annotations.NullMarked;
