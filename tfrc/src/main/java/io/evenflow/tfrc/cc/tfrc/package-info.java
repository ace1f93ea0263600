/**
 * TFRC's equation, sender and receiver. They are given the time and touch no socket. An object belongs to one thread:
 * the sender to the control agent, the rest to the pacing agent.
 */
@NullMarked
package io.evenflow.tfrc.cc.tfrc;

import org.jspecify.annotations.NullMarked;
