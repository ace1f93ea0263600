package io.evenflow.flow;

/** What decides how fast a flow may send. Later releases may add constants. */
public enum CongestionControl {
    /** TCP-Friendly Rate Control, RFC 5348. */
    TFRC("tfrc"),
    /** Nothing: the flow sends at its maximum rate, whatever the path does. For paths that you own. */
    NONE("none");

    private final String label;

    CongestionControl(String label) {
        this.label = label;
    }

    /** Returns the name used on the command line and in results. */
    @Override
    public String toString() {
        return label;
    }
}
