/**
 * SRT's live mode (draft-sharabayko-srt), as libsrt speaks it: the handshake, the packets and the keys. Repair, playout
 * and pacing are the pipeline's. It all runs on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.protocol.srt;

import org.jspecify.annotations.NullMarked;
