/** What lies behind the exported settings, and is not for applications. It serves any thread. */
@NullMarked
package io.evenflow.tfrc.settings;

import org.jspecify.annotations.NullMarked;
