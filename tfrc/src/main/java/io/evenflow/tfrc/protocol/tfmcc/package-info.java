/**
 * TFMCC (RFC 4654) and its wire, which docs/internals/wire.md gives byte by byte. Both ends run on the pacing thread.
 * Sections cited here are those of RFC 4654, and rates are bytes a second.
 */
@NullMarked
package io.evenflow.tfrc.protocol.tfmcc;

import org.jspecify.annotations.NullMarked;
