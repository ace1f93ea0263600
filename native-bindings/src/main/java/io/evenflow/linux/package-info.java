/**
 * The thin safe layer over the generated bindings: memory, sockets, rings and errno. An object is used by one thread at
 * a time unless it says otherwise. Calls on the packet path return a negative errno and allocate nothing; the rest
 * throw {@link io.evenflow.linux.SystemException}.
 */
@NullMarked
package io.evenflow.linux;

import org.jspecify.annotations.NullMarked;
