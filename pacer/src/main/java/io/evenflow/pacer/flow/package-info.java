/**
 * Flows and listeners: each joins a socket to a connection. Their public face is for any thread; the rest runs on the
 * pacing thread.
 */
@NullMarked
package io.evenflow.pacer.flow;

import org.jspecify.annotations.NullMarked;
