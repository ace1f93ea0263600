/** Makes one stream of several inputs, by failover or by merging. Datagrams pass on the pacing threads. */
@NullMarked
package io.evenflow.tools.relay.select;

import org.jspecify.annotations.NullMarked;
