/** DCCP's packet and option formats (RFC 4340 §5). It runs on the pacing thread. */
@NullMarked
package io.evenflow.tfrc.protocol.dccp.packet;

import org.jspecify.annotations.NullMarked;
