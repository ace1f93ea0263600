/** The ends of a stream as the user wrote them, and the checks that they go together. It opens no socket. */
@NullMarked
package io.evenflow.tools.relay.settings;

import org.jspecify.annotations.NullMarked;
