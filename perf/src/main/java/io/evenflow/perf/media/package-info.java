/** The media scenarios: video through relays on emulated paths. Each program runs in a process of its own. */
@NullMarked
package io.evenflow.perf.media;

import org.jspecify.annotations.NullMarked;
