/**
 * Fixtures that the tests of every command share: processes, networks and parsed output. They run on the test's thread.
 */
@NullMarked
package io.evenflow.tools.testing;

import org.jspecify.annotations.NullMarked;
