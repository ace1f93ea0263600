/** Keys and message authentication. An {@link io.evenflow.tfrc.core.crypto.Hmac} belongs to one thread. */
@NullMarked
package io.evenflow.tfrc.core.crypto;

import org.jspecify.annotations.NullMarked;
