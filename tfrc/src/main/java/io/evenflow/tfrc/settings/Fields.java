package io.evenflow.tfrc.settings;

import java.util.function.Consumer;

/**
 * The fields of an immutable settings class, which never change once it holds them. Settings are not records, because a
 * new one would change a record's public constructor.
 *
 * @param <F> the subclass itself
 */
public abstract class Fields<F extends Fields<F>> implements Cloneable {
    /** Makes the defaults. */
    protected Fields() {}

    /** Returns a copy, to which the change has been made. */
    @SuppressWarnings("unchecked")
    public final F with(Consumer<F> change) {
        try {
            F copy = (F) clone();
            change.accept(copy);
            return copy;
        } catch (CloneNotSupportedException e) {
            throw new AssertionError(e);
        }
    }
}
