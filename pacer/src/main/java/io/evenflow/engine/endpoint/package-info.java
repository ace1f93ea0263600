/**
 * Endpoints: the sockets that flows use, where they are bound, and which flow each datagram is for. They are opened on
 * any thread, and then belong to the pacing thread.
 */
@NullMarked
package io.evenflow.engine.endpoint;

import org.jspecify.annotations.NullMarked;
