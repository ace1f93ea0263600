/** The counters, gauges and histograms of a flow. They are output only: nothing that controls a flow reads them. */
@NullMarked
package io.evenflow.tfrc.core.stats;

import org.jspecify.annotations.NullMarked;
