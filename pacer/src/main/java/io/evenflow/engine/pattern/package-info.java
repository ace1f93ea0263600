/** The payloads of a test: filler that nobody reads, or a pattern that the receiver verifies. */
@NullMarked
package io.evenflow.engine.pattern;

import org.jspecify.annotations.NullMarked;
