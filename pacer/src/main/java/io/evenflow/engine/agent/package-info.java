/**
 * The two duty cycles, and what joins them. The pacing agent owns every socket and schedule. The control agent owns the
 * senders' controllers. Feedback crosses on a ring, and the allowed rate comes back in a volatile field. A third thread
 * derives keys.
 */
@NullMarked
package io.evenflow.engine.agent;

import org.jspecify.annotations.NullMarked;
