/** Drops whole pictures from a video stream that does not fit its path. It runs on the pacing thread. */
@NullMarked
package io.evenflow.tfrc.stream.picture;

import org.jspecify.annotations.NullMarked;
