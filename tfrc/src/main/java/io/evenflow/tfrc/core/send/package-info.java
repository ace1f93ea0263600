/**
 * The send loop: what is due, from which source, into which batch. It is given the time and touches no socket, so the
 * engine, the simulator and the tests all run it. It runs on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.core.send;

import org.jspecify.annotations.NullMarked;
