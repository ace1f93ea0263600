/**
 * SRT's live mode (draft-sharabayko-srt), as libsrt speaks it: the handshake, the packets and the keys. Repair, playout
 * and pacing are the pipeline's. It runs on the pacing thread, and makes keys on the key worker's.
 */
@NullMarked
package io.evenflow.tfrc.protocol.srt;

import org.jspecify.annotations.NullMarked;
