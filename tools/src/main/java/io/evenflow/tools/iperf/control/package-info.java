/** iperf3's TCP control connection and its messages. A connection belongs to the thread that runs its test. */
@NullMarked
package io.evenflow.tools.iperf.control;

import org.jspecify.annotations.NullMarked;
