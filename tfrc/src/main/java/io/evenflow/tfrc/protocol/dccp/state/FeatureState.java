package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.OptionCursor;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;

/** One feature at one end of a connection, and its exchange of Change and Confirm (§6.6.2). */
final class FeatureState {
    private static final long NO_VALUE = -1;

    final Feature feature;

    /** Whether the feature is located at this end. */
    final boolean local;

    private final boolean isServer;
    private long value;
    private long[] preferences;
    private boolean changing;
    private boolean mandatory;

    FeatureState(Feature feature, boolean local, boolean isServer) {
        this.feature = feature;
        this.local = local;
        this.isServer = isServer;
        value = feature.initialValue;
        preferences = feature.preferences(local);
    }

    long value() {
        return value;
    }

    boolean isChanging() {
        return changing;
    }

    /** Sets the values that this end will accept from now on. */
    void prefer(long... values) {
        preferences = values;
    }

    /** Enters CHANGING, to ask for one of the preferred values. */
    void change(boolean insist) {
        changing = true;
        mandatory = insist;
    }

    /** Returns whether a Change is well formed (§6.6.8). */
    boolean isValid(OptionCursor change) {
        int length = feature.valueLength;
        return length == 0
                ? change.length() > 1
                : !local && change.length() == 1 + length && feature.allows(change.number(1, length));
    }

    /** Takes a valid Change, and returns whether the ends have a value in common. */
    boolean onChange(OptionCursor change) {
        long agreed = feature.valueLength > 0 ? change.number(1, feature.valueLength) : reconcile(change, 1);
        value = agreed == NO_VALUE ? value : agreed;
        changing = false;
        return agreed != NO_VALUE;
    }

    /** Takes the Confirm that was awaited, and returns whether the connection may go on. */
    boolean onConfirm(OptionCursor confirm) {
        changing = false;
        if (confirm.length() == 1) {
            return !feature.isRequired();
        }
        long confirmed = confirm.number(1, Math.min(Math.max(feature.valueLength, 1), confirm.length() - 1));
        boolean valid;
        if (feature.valueLength > 0) {
            valid = confirm.length() == 1 + feature.valueLength && confirmed == preferences[0];
        } else {
            // A confirmer that gives no list of its own is taken to want the value alone.
            long agreed = reconcile(confirm, confirm.length() > 2 ? 2 : 1);
            valid = confirmed == (agreed == NO_VALUE ? value : agreed);
        }
        value = valid ? confirmed : value;
        return valid;
    }

    /** §6.3.1: the first of the server's values that the client lists too. */
    private long reconcile(OptionCursor option, int listStart) {
        int theirs = option.length() - listStart;
        for (int i = 0; i < preferences.length * theirs; i++) {
            long own = preferences[isServer ? i / theirs : i % preferences.length];
            if (own == option.u8(listStart + (isServer ? i % theirs : i / preferences.length))) {
                return own;
            }
        }
        return NO_VALUE;
    }

    /** Returns the most bytes that a Change or a Confirm takes. */
    int maxOptionLength() {
        return 5 + Math.max(feature.valueLength, preferences.length);
    }

    void writeChange(PacketWriter out) {
        if (mandatory) {
            out.u8(OptionType.MANDATORY);
        }
        int each = Math.max(feature.valueLength, 1);
        out.option(local ? OptionType.CHANGE_L : OptionType.CHANGE_R, 1 + each * preferences.length)
                .u8(feature.number);
        writePreferences(out, each);
    }

    void writeConfirm(PacketWriter out) {
        int each = Math.max(feature.valueLength, 1);
        // Only the feature's location has a preference for a non-negotiable value, and it confirms none.
        out.option(local ? OptionType.CONFIRM_L : OptionType.CONFIRM_R, 1 + each + preferences.length)
                .u8(feature.number)
                .number(value, each);
        writePreferences(out, each);
    }

    private void writePreferences(PacketWriter out, int each) {
        for (long preference : preferences) {
            out.number(preference, each);
        }
    }
}
