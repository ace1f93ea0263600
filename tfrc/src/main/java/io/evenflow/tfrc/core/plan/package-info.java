/** The limits of a flow: its test plan, its progress in that plan, and what a listener may grant. */
@NullMarked
package io.evenflow.tfrc.core.plan;

import org.jspecify.annotations.NullMarked;
