/**
 * What an end has learned of its path: the live controller's history of the receiver's reports, on the control thread,
 * and a receiver's allowance for reordering, on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.path;

import org.jspecify.annotations.NullMarked;
