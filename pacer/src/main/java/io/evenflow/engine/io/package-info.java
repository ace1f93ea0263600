/** The ways in which datagrams reach the kernel and come back from it. All of it runs on the pacing thread. */
@NullMarked
package io.evenflow.engine.io;

import org.jspecify.annotations.NullMarked;
