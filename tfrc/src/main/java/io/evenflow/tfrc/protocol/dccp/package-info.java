/**
 * DCCP (RFC 4340) with CCID 3 (RFC 4342) and CCID 4 (RFC 5622), in UDP (RFC 6773) or directly in IP. It runs on the
 * pacing thread. A section number without an RFC is of RFC 4340. Sequence numbers are unwrapped into 64 bits as they
 * are read, so they compare as plain numbers.
 */
@NullMarked
package io.evenflow.tfrc.protocol.dccp;

import org.jspecify.annotations.NullMarked;
