package io.evenflow.tools.result.text;

import java.util.Optional;

/** Gives one notice that a flow sends shorter datagrams than its settings allow. */
public final class LengthNotice {
    private int previous;
    private boolean given;

    /**
     * Takes a reading of the length in use, which is 0 if unknown, and returns the notice if it is due. A sender tries
     * several lengths as it probes the path, so a length counts only if it is read twice running, or is the last.
     */
    public Optional<String> onReading(int asked, int used, boolean last) {
        boolean due = !given && used > 0 && used < asked && (last || used == previous);
        previous = used > 0 ? used : previous;
        given |= due;
        return due
                ? Optional.of("datagrams are " + used + " bytes rather than " + asked + ", to fit the path's MTU")
                : Optional.empty();
    }
}
