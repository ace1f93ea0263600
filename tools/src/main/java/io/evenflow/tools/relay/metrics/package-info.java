/** Serves the streams' figures to Prometheus. A scrape runs on a thread of the HTTP server. */
@NullMarked
package io.evenflow.tools.relay.metrics;

import org.jspecify.annotations.NullMarked;
