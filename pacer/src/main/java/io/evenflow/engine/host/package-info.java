/** What flows take from the host: its clocks, its cipher, its CPU time, and its limits on memory and files. */
@NullMarked
package io.evenflow.engine.host;

import org.jspecify.annotations.NullMarked;
