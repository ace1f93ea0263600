/** DCCP's state machine, sequence numbers and feature negotiation (RFC 4340 §6 to §8). It runs on the pacing thread. */
@NullMarked
package io.evenflow.tfrc.protocol.dccp.state;

import org.jspecify.annotations.NullMarked;
