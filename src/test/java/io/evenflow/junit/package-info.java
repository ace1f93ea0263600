/** JUnit extensions, which the root POM compiles into the tests of every module. They run on the test's thread. */
@NullMarked
package io.evenflow.junit;

import org.jspecify.annotations.NullMarked;
