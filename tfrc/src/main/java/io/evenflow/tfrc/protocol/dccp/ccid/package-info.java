/** CCID 3 (RFC 4342) and CCID 4 (RFC 5622): TFRC feedback as DCCP options. It runs on the pacing thread. */
@NullMarked
package io.evenflow.tfrc.protocol.dccp.ccid;

import org.jspecify.annotations.NullMarked;
