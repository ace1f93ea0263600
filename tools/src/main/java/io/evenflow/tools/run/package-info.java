/**
 * Runs tests on an engine, and watches them from the main thread, which sleeps between reports. A signal arrives as an
 * interrupt of that thread. Only acceptors and the notice handler run on an engine's thread.
 */
@NullMarked
package io.evenflow.tools.run;

import org.jspecify.annotations.NullMarked;
