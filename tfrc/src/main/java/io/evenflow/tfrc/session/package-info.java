/**
 * The session between two Evenflow ends: a handshake that agrees the settings, the exchange of reports, keep-alive and
 * the orderly close. It carries no data. The native wire sends its messages as datagrams, and DCCP in options. It runs
 * on the pacing thread, and allocates only while it opens or fails.
 */
@NullMarked
package io.evenflow.tfrc.session;

import org.jspecify.annotations.NullMarked;
