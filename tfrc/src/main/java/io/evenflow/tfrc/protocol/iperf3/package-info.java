/**
 * The UDP streams of an iperf3 test: a header with a send time and a count, and no feedback. The command holds the TCP
 * control connection. It all runs on the pacing thread, but for the methods of {@code ExternalControl}.
 */
@NullMarked
package io.evenflow.tfrc.protocol.iperf3;

import org.jspecify.annotations.NullMarked;
