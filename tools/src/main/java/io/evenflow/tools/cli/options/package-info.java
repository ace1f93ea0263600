/** The groups of flags that commands share, and the readers of their values. They run on the main thread. */
@NullMarked
package io.evenflow.tools.cli.options;

import org.jspecify.annotations.NullMarked;
