/**
 * The client and the server of iperf3's UDP test. The client runs on the main thread, and each of a server's tests on
 * its own.
 */
@NullMarked
package io.evenflow.tools.tester.iperf3;

import org.jspecify.annotations.NullMarked;
