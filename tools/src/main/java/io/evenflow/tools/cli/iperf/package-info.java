/** iperf3's command line. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.cli.iperf;

import org.jspecify.annotations.NullMarked;
