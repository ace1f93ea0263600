/**
 * How far a connection trusts its peer and the network: checks on feedback, errors that may be stale, and limits on
 * answers. It runs on the pacing thread.
 */
@NullMarked
package io.evenflow.tfrc.core.peer;

import org.jspecify.annotations.NullMarked;
