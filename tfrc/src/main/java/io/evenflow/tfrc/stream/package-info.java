/**
 * What makes packets a stream, for every protocol that repairs: deadlines and repairs at the sender, and playout at the
 * receiver. It runs on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.stream;

import org.jspecify.annotations.NullMarked;
