/**
 * Writes a command's files and streams so that no failure goes unnoticed or destroys an earlier result. It runs on the
 * thread that reports.
 */
@NullMarked
package io.evenflow.tools.files;

import org.jspecify.annotations.NullMarked;
