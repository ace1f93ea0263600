package io.evenflow.tools.result.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.core.util.JsonGeneratorDelegate;
import com.fasterxml.jackson.core.util.Separators;
import com.fasterxml.jackson.jr.ob.JSON;
import com.fasterxml.jackson.jr.ob.JacksonJrExtension;
import com.fasterxml.jackson.jr.ob.api.ExtensionContext;
import com.fasterxml.jackson.jr.ob.api.ReaderWriterProvider;
import com.fasterxml.jackson.jr.ob.api.ValueReader;
import com.fasterxml.jackson.jr.ob.api.ValueWriter;
import com.fasterxml.jackson.jr.ob.impl.AnyReader;
import com.fasterxml.jackson.jr.ob.impl.JSONReader;
import com.fasterxml.jackson.jr.ob.impl.JSONWriter;
import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads the model with jackson-jr. A null component is left out, and an empty optional is written as null.
 * Jackson is loaded at the first call, so a command that prints text does not pay for it.
 */
public final class ResultJson {
    /** The version of every JSON result. It rises only if a key changes its meaning. */
    public static final int FORMAT_VERSION = 1;

    private static final int MAX_DEPTH = 16;
    private static final JSON COMPACT = binding(Set.of(Optional.class, OptionalLong.class, double[].class));
    private static final JSON INDENTED =
            binding(Set.of(Optional.class, OptionalLong.class, double[].class, TestInterval.class, PingInterval.class));

    private ResultJson() {}

    private static JSON binding(Set<Class<?>> specialTypes) {
        return JSON.builder()
                .enable(JSON.Feature.WRITE_RECORD_FIELDS_IN_DECLARATION_ORDER)
                .disable(JSON.Feature.FAIL_ON_DUPLICATE_MAP_KEYS)
                .register(new JacksonJrExtension() {
                    @Override
                    protected void register(ExtensionContext context) {
                        context.appendModifier(new RecordBinding()).appendProvider(new SpecialTypes(specialTypes));
                    }
                })
                .build();
    }

    /** Prints a result as an indented document. */
    public static void print(Record result, PrintWriter out) {
        Separators separators =
                Separators.createDefaultInstance().withObjectFieldValueSpacing(Separators.Spacing.AFTER);
        write(
                result,
                out,
                new DefaultPrettyPrinter(separators).withArrayIndenter(DefaultIndenter.SYSTEM_LINEFEED_INSTANCE));
        out.println();
        out.flush();
    }

    /** Returns a result, or a part of one, as a single line. */
    public static String line(@Nullable Object value) {
        StringWriter line = new StringWriter();
        write(value, line, null);
        return line.toString();
    }

    private static void write(@Nullable Object value, Writer out, @Nullable DefaultPrettyPrinter indentation) {
        try (JsonGenerator json = COMPACT.getStreamingFactory().createGenerator(out)) {
            json.disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET).setPrettyPrinter(indentation);

            (indentation == null ? COMPACT : INDENTED).write(value, new PlainDecimals(json));
        } catch (IOException e) {
            throw new UncheckedIOException("cannot write the result: " + e.getMessage(), e);
        }
    }

    /** Reads the value at the parser's current token as maps, lists and scalars. */
    public static @Nullable Object readTree(JsonParser json) throws IOException {
        return COMPACT.anyFrom(json);
    }

    /**
     * Reads a JSON object that a peer sent, as maps, lists and scalars.
     *
     * @throws IllegalArgumentException if it is anything else, or is nested too deeply or too large for the heap
     */
    public static Map<?, ?> readObject(byte[] text) {
        JsonFactory bounded = JsonFactory.builder()
                .streamReadConstraints(StreamReadConstraints.builder()
                        .maxNestingDepth(MAX_DEPTH)
                        .build())
                .build();
        // Decoded first, so that a title in another encoding does not spoil the rest.
        try (JsonParser json = new BoundedParser(bounded.createParser(new String(text, StandardCharsets.UTF_8)))) {
            if (json.nextToken() == JsonToken.START_OBJECT && readTree(json) instanceof Map<?, ?> fields) {
                return fields;
            }
            throw new IllegalArgumentException("it is not a JSON object");
        } catch (IOException e) {
            throw new IllegalArgumentException("it is not JSON, or is too deep or too large", e);
        }
    }

    /**
     * Binds JSON text to a record of the model. Unknown keys are ignored.
     *
     * @throws IllegalArgumentException if a value does not fit its component
     */
    public static <T extends Record> T read(String text, Class<T> type) {
        try (JsonParser json = COMPACT.createParser(text)) {
            try {
                return COMPACT.beanFrom(type, json);
            } catch (JsonProcessingException e) {
                String path = json.getParsingContext().pathAsPointer().toString();
                throw new IllegalArgumentException("the value at " + path + " is of the wrong type or out of range", e);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Returns a number without an exponent, which shell scripts cannot compare, and without trailing zeros. */
    public static String plain(double number) {
        return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    }

    private static final class PlainDecimals extends JsonGeneratorDelegate {
        PlainDecimals(JsonGenerator json) {
            super(json);
        }

        @Override
        public void writeNumber(double number) throws IOException {
            writeNumber(plain(number));
        }
    }

    /** Binds optionals, and keeps each interval and each point of a curve on one line. */
    private static final class SpecialTypes extends ReaderWriterProvider implements ValueWriter {
        private final Set<Class<?>> types;

        SpecialTypes(Set<Class<?>> types) {
            this.types = types;
        }

        @Override
        public @Nullable ValueReader findValueReader(JSONReader context, Class<?> type) {
            return type == OptionalLong.class ? AnyReader.std : null;
        }

        @Override
        public @Nullable ValueWriter findValueWriter(JSONWriter context, Class<?> type) {
            return types.contains(type) ? this : null;
        }

        @Override
        public Class<?> valueType() {
            return Object.class;
        }

        @Override
        public void writeValue(JSONWriter context, JsonGenerator json, Object value) throws IOException {
            switch (value) {
                case Optional<?> optional -> context.writeValue(optional.orElse(null));
                case OptionalLong number -> context.writeValue(number.isPresent() ? number.getAsLong() : null);
                case double[] pair -> json.writeRawValue("[" + plain(pair[0]) + ", " + plain(pair[1]) + "]");
                default -> json.writeRawValue(line(value));
            }
        }
    }
}
