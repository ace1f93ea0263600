/** The virtual clock, and the links, queues and delays that carry packets. It runs on the simulation's thread. */
@NullMarked
package io.evenflow.sim;

import org.jspecify.annotations.NullMarked;
