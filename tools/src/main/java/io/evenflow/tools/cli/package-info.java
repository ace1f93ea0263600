/** The command line: subcommands, the groups of flags that they share, and exit status. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.cli;

import org.jspecify.annotations.NullMarked;
