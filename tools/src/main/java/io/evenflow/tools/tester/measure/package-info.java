/** Turns the statistics of a test's flows into its result. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.tester.measure;

import org.jspecify.annotations.NullMarked;
