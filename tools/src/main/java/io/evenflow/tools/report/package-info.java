/** Turns flow statistics into a test's result, and prints it as text, JSON or a log. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.report;

import org.jspecify.annotations.NullMarked;
