/** Publishes an engine's figures to an Agrona CountersManager. It runs on the application's thread that owns that. */
@NullMarked
package io.evenflow.engine.counters;

import org.jspecify.annotations.NullMarked;
