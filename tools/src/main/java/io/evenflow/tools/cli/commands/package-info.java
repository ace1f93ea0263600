/** The subcommands. Each checks its flags and then starts its work, on the main thread. */
@NullMarked
package io.evenflow.tools.cli.commands;

import org.jspecify.annotations.NullMarked;
