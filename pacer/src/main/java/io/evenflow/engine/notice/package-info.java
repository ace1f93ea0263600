/** What the engine tells its user in the log: the callers that it refused, and advice on a latency. */
@NullMarked
package io.evenflow.engine.notice;

import org.jspecify.annotations.NullMarked;
