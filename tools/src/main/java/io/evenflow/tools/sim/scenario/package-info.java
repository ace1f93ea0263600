/** The settings of a simulation. They are immutable records, checked when built, so any thread may use them. */
@NullMarked
package io.evenflow.tools.sim.scenario;

import org.jspecify.annotations.NullMarked;
