/** The {@code sim} subcommand, its flags and its named scenarios. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.cli.sim;

import org.jspecify.annotations.NullMarked;
