/** iperf3's TCP control connection and its messages. A connection belongs to the thread that runs its test. */
@NullMarked
package io.evenflow.tools.tester.iperf3.control;

import org.jspecify.annotations.NullMarked;
