/**
 * What every test does, whatever its protocol: admits it, warms up, opens its flows and watches them. It runs on the
 * main thread, which sleeps between reports. A signal arrives as an interrupt of that thread.
 */
@NullMarked
package io.evenflow.tools.tester.common;

import org.jspecify.annotations.NullMarked;
