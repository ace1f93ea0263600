/**
 * The receiver's stages for a flow with a latency, and the format and the store that it shares with the sender's. They
 * run on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.live;

import org.jspecify.annotations.NullMarked;
