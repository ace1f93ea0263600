/** Figures and notices as text for a person. Any thread may use it. */
@NullMarked
package io.evenflow.tools.result.text;

import org.jspecify.annotations.NullMarked;
