/** Writes results as JSON, and reads saved ones. Any thread may use it. */
@NullMarked
package io.evenflow.tools.result.json;

import org.jspecify.annotations.NullMarked;
