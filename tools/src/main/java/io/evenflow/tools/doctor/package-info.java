/**
 * Finds out what this host offers, and names the command that fixes each shortfall. It changes nothing, and sends only
 * to its own sockets on loopback. It runs on the command's main thread.
 */
@NullMarked
package io.evenflow.tools.doctor;

import org.jspecify.annotations.NullMarked;
