package io.evenflow.tfrc.wire;

import io.evenflow.tfrc.receive.DelayMeter;

/** A receiving end that can report on data which another wire carries. */
public interface Bookkeeper {
    /** Returns the meter whose figures it publishes. */
    DelayMeter delays();

    /** Returns whether data still counts, which it does until the final report is drawn up. */
    boolean takesData();
}
