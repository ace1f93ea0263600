/** Bindings to OpenSSL's libcrypto. Each object belongs to the thread of its flow. */
@NullMarked
package io.evenflow.linux.crypto;

import org.jspecify.annotations.NullMarked;
