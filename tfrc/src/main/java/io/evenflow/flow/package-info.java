/** What describes a flow: its settings and its statistics. Everything here is immutable, and safe on any thread. */
@NullMarked
package io.evenflow.flow;

import org.jspecify.annotations.NullMarked;
