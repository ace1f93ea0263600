/**
 * Reads a saved result, and turns it into one self-contained page. A live run's page is made from its JSON too, so the
 * two are the same. It runs on the command's main thread, after any test has ended.
 */
@NullMarked
package io.evenflow.tools.result.html;

import org.jspecify.annotations.NullMarked;
