/** A model of TCP, as bulk or web traffic that competes with the paced flows. It runs on the simulation's thread. */
@NullMarked
package io.evenflow.sim.tcp;

import org.jspecify.annotations.NullMarked;
