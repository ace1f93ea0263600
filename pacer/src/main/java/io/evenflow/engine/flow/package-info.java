/**
 * Flows and listeners: a flow joins a connection to an endpoint. Their API methods are for any thread; the rest runs on
 * the pacing thread.
 */
@NullMarked
package io.evenflow.engine.flow;

import org.jspecify.annotations.NullMarked;
