/** Finds the errors in an address and its settings, with no engine or socket. Any thread may use it. */
@NullMarked
package io.evenflow.engine.check;

import org.jspecify.annotations.NullMarked;
