/**
 * Where a command's output goes: text, JSON and progress on the terminal, and the files that its flags name. It runs on
 * the main thread.
 */
@NullMarked
package io.evenflow.tools.console;

import org.jspecify.annotations.NullMarked;
