package io.evenflow.tfrc.core.settings;

import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The values of an immutable settings class, which never change once it holds them. Settings are not records, because a
 * new one would change a record's public constructor.
 *
 * @param <V> the subclass itself
 */
public abstract class SettingValues<V extends SettingValues<V>> implements Cloneable {
    private final MethodHandles.Lookup access;

    /** Makes the defaults. The lookup is the subclass's own, by which its fields are compared and printed. */
    protected SettingValues(MethodHandles.Lookup access) {
        this.access = access;
    }

    /** Returns a copy, to which the change has been made. */
    @SuppressWarnings("unchecked")
    public final V with(Consumer<V> change) {
        try {
            V copy = (V) clone();
            change.accept(copy);
            return copy;
        } catch (CloneNotSupportedException e) {
            throw new AssertionError(e);
        }
    }

    /** Returns every value by its name. */
    public final Map<String, @Nullable Object> byName() {
        Map<String, @Nullable Object> values = new LinkedHashMap<>();
        for (Field field : getClass().getDeclaredFields()) {
            try {
                if (!field.isSynthetic() && !Modifier.isStatic(field.getModifiers())) {
                    values.put(field.getName(), access.unreflectVarHandle(field).get(this));
                }
            } catch (IllegalAccessException e) {
                throw new AssertionError(e);
            }
        }
        return values;
    }
}
