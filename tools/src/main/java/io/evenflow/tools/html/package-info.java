/**
 * Turns a saved result into one self-contained page. It reads only the public JSON, so a live run and an old file take
 * the same road. It runs on the command's main thread, after any test has ended.
 */
@NullMarked
package io.evenflow.tools.html;

import org.jspecify.annotations.NullMarked;
