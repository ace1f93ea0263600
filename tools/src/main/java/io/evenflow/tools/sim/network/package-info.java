/** The virtual clock, and the links, queues and delays that carry packets. It runs on the simulation's thread. */
@NullMarked
package io.evenflow.tools.sim.network;

import org.jspecify.annotations.NullMarked;
