/** JMH benchmarks of the packet path's parts. Each runs on one worker thread of a forked JVM. */
@NullMarked
package io.evenflow.perf.micro;

import org.jspecify.annotations.NullMarked;
