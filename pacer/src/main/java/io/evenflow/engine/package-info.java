/** The engine behind the API: its threads, from start to close. */
@NullMarked
package io.evenflow.engine;

import org.jspecify.annotations.NullMarked;
