/**
 * Chooses the controller that a flow's settings name. Each controller has a package of its own, and runs on the control
 * thread.
 */
@NullMarked
package io.evenflow.tfrc.cc;

import org.jspecify.annotations.NullMarked;
