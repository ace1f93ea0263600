/** The command line: parsing, signals and exit status. It runs on the main thread. */
@NullMarked
package io.evenflow.tools.cli;

import org.jspecify.annotations.NullMarked;
