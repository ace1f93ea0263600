package io.evenflow.tools.cli.options;

import java.util.Iterator;
import java.util.List;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** The values that a flag may have, each named as it prints. It is the flag's converter and its completion. */
public class Choices<T> implements ITypeConverter<T>, Iterable<String> {
    private final List<T> values;

    /** Offers these values, in this order. */
    public Choices(List<T> values) {
        this.values = values;
    }

    @Override
    public T convert(String text) {
        return values.stream()
                .filter(value -> value.toString().equals(text))
                .findFirst()
                .orElseThrow(
                        () -> new TypeConversionException("'" + text + "' is not one of " + String.join(", ", this)));
    }

    @Override
    public Iterator<String> iterator() {
        return values.stream().map(Object::toString).iterator();
    }
}
