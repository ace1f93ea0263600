/** Keys and message authentication. An {@link io.evenflow.tfrc.crypto.Hmac} belongs to one thread. */
@NullMarked
package io.evenflow.tfrc.crypto;

import org.jspecify.annotations.NullMarked;
