/** The model of a test's results, and its renderings as text and JSON. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.report;

import org.jspecify.annotations.NullMarked;
