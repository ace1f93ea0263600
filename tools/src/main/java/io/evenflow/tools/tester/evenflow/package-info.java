/**
 * The client, the server and the multicast member of Evenflow's own test. They run on the main thread. Only acceptors
 * and the notice handler run on an engine's thread.
 */
@NullMarked
package io.evenflow.tools.tester.evenflow;

import org.jspecify.annotations.NullMarked;
