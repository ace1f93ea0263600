/**
 * The typed model of every command's result. A record component is a JSON key of the same name in snake case, as
 * docs/result.schema.json describes. Records are immutable, so any thread may use them.
 */
@NullMarked
package io.evenflow.tools.result.model;

import org.jspecify.annotations.NullMarked;
