/** What the command's tester needs of the engine beyond the API. It runs on the caller's thread. */
@NullMarked
package io.evenflow.engine.tester;

import org.jspecify.annotations.NullMarked;
