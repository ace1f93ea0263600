/** A model of TCP, to compete with the paced flows. It runs on the simulation's thread. */
@NullMarked
package io.evenflow.sim.tcp;

import org.jspecify.annotations.NullMarked;
