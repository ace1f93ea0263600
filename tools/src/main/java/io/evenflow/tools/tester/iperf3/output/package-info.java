/** iperf3's text and JSON. Each test writes from its own thread. */
@NullMarked
package io.evenflow.tools.tester.iperf3.output;

import org.jspecify.annotations.NullMarked;
