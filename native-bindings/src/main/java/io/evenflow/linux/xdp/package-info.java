/**
 * AF_XDP's sockets and rings, and the XDP program that fills them. One thread opens a queue, which can wait for the
 * kernel, and a pacing thread then uses it.
 */
@NullMarked
package io.evenflow.linux.xdp;

import org.jspecify.annotations.NullMarked;
