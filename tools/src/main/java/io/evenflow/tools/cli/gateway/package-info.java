/**
 * The gateway's YAML file, and the service that follows it. The file is read on the main thread at the start, and on a
 * thread of its own after each SIGHUP.
 */
@NullMarked
package io.evenflow.tools.cli.gateway;

import org.jspecify.annotations.NullMarked;
