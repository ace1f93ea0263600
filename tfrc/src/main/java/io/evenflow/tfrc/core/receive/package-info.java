/**
 * The receive pipeline: duplicates, order, loss, delay and reassembly, for every protocol. It knows no header layout,
 * and runs on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.core.receive;

import org.jspecify.annotations.NullMarked;
