/** Plain UDP: no header, no handshake and no feedback. It runs on the pacing thread. */
@NullMarked
package io.evenflow.tfrc.protocol.udp;

import org.jspecify.annotations.NullMarked;
