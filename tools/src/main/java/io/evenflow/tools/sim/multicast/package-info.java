/**
 * The simulated multicast flow, its receivers, and the statistics of their feedback. It runs on the simulation's
 * thread.
 */
@NullMarked
package io.evenflow.tools.sim.multicast;

import org.jspecify.annotations.NullMarked;
