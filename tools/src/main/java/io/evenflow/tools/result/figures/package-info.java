/**
 * The named figures of a test, a ping or a search, and what is done with them: they are held to expectations, and
 * compared between two results. Any thread may use it.
 */
@NullMarked
package io.evenflow.tools.result.figures;

import org.jspecify.annotations.NullMarked;
