/**
 * Measures round trips with STAMP, TWAMP Light or UDP echo, and reflects the first two. Each end's socket has a thread
 * of its own, a {@code SocketLoop}, and the command's main thread prints.
 */
@NullMarked
package io.evenflow.tools.ping;

import org.jspecify.annotations.NullMarked;
