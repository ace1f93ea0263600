/**
 * Simulated flows that run the production send loop and the connections of any registered protocol. It runs on the
 * simulation's thread.
 */
@NullMarked
package io.evenflow.tools.sim.flow;

import org.jspecify.annotations.NullMarked;
