/** The live controller, which slows down only once an experiment has shown that it fills a link. Control thread. */
@NullMarked
package io.evenflow.tfrc.cc.live;

import org.jspecify.annotations.NullMarked;
