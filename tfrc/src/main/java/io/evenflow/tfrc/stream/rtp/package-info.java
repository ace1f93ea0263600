/** Merges the copies of an RTP stream that come by several paths. It is given the time, by one thread at a time. */
@NullMarked
package io.evenflow.tfrc.stream.rtp;

import org.jspecify.annotations.NullMarked;
