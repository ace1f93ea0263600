/**
 * Keys and message authentication. An {@link io.evenflow.tfrc.core.crypto.Hmac} belongs to one thread. Slow work runs
 * on a {@link io.evenflow.tfrc.core.crypto.KeyWorker}'s.
 */
@NullMarked
package io.evenflow.tfrc.core.crypto;

import org.jspecify.annotations.NullMarked;
