/**
 * Turns the hosts and protocols that users name into addresses. It runs on the thread that calls it, and may wait for a
 * name server.
 */
@NullMarked
package io.evenflow.tools.address;

import org.jspecify.annotations.NullMarked;
