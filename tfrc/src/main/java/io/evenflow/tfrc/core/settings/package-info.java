/**
 * What the public settings are made from: their values, escapes in addresses, and the text of key and passphrase files.
 * It runs on any thread.
 */
@NullMarked
package io.evenflow.tfrc.core.settings;

import org.jspecify.annotations.NullMarked;
