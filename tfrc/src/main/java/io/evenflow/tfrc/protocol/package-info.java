/** The list of protocols, which is the only place outside a protocol that names it. Any thread may read it. */
@NullMarked
package io.evenflow.tfrc.protocol;

import org.jspecify.annotations.NullMarked;
