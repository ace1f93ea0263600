/**
 * The search for a path's throughput at each frame size (RFC 2544 §26.1). It runs on the command's thread, and each of
 * its trials is one flow to a test server.
 */
@NullMarked
package io.evenflow.tools.tester.search;

import org.jspecify.annotations.NullMarked;
