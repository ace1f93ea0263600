/**
 * A seeded, discrete-event network that runs the production wire, schedule and controller on a virtual clock. It runs
 * on the caller's thread.
 */
@NullMarked
package io.evenflow.tools.sim;

import org.jspecify.annotations.NullMarked;
