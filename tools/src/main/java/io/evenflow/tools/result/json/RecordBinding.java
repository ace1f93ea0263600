package io.evenflow.tools.result.json;

import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.jr.ob.api.ReaderWriterModifier;
import com.fasterxml.jackson.jr.ob.api.ValueReader;
import com.fasterxml.jackson.jr.ob.impl.BeanPropertyIntrospector;
import com.fasterxml.jackson.jr.ob.impl.BeanPropertyReader;
import com.fasterxml.jackson.jr.ob.impl.BeanReader;
import com.fasterxml.jackson.jr.ob.impl.JSONReader;
import com.fasterxml.jackson.jr.ob.impl.JSONWriter;
import com.fasterxml.jackson.jr.ob.impl.POJODefinition;
import io.evenflow.tools.result.model.TestResult;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Adapts jackson-jr to the model: keys are in snake case, types are checked, and a missing key has an empty value. */
public final class RecordBinding extends ReaderWriterModifier {

    private static final Map<Class<?>, Object> EMPTY = Map.of(
            int.class,
            TestResult.MISSING,
            long.class,
            (long) TestResult.MISSING,
            double.class,
            Double.NaN,
            boolean.class,
            false,
            String.class,
            "",
            OptionalLong.class,
            OptionalLong.empty(),
            List.class,
            List.of(),
            Iterable.class,
            List.of(),
            Map.class,
            Map.of());

    @Override
    public POJODefinition pojoDefinitionForSerialization(JSONWriter context, Class<?> type) {
        return inSnakeCase(BeanPropertyIntrospector.instance().pojoDefinitionForSerialization(context, type));
    }

    @Override
    public POJODefinition pojoDefinitionForDeserialization(JSONReader context, Class<?> type) {
        return inSnakeCase(BeanPropertyIntrospector.instance().pojoDefinitionForDeserialization(context, type));
    }

    private static POJODefinition inSnakeCase(POJODefinition definition) {
        return definition.withProperties(definition.getProperties().stream()
                .map(p -> new POJODefinition.Prop(key(p.name), p.name, p.field, p.setter, p.getter, null, null))
                .toList());
    }

    static String key(String component) {
        return component.replaceAll("(?=[A-Z])", "_").toLowerCase(Locale.ROOT);
    }

    /** Left to itself, the library would read a string as the number 0, and lose its place at an unexpected array. */
    @Override
    public ValueReader modifyValueReader(JSONReader context, Class<?> type, ValueReader standard) {

        return new ValueReader(type) {
            @Override
            public Object read(JSONReader operation, JsonParser json) throws IOException {
                if (!fits(json.currentToken(), type)) {
                    throw new JsonParseException(json, "wrong type");
                }
                if (type.isRecord()) {
                    return readRecord((BeanReader) standard, operation, json);
                }
                return type == OptionalLong.class
                        ? OptionalLong.of(json.getLongValue())
                        : standard.read(operation, json);
            }
        };
    }

    private static boolean fits(JsonToken token, Class<?> type) {
        if (type.isRecord() || type == Map.class) {
            return token == JsonToken.START_OBJECT;
        } else if (type.isArray() || Iterable.class.isAssignableFrom(type)) {
            return token == JsonToken.START_ARRAY;
        } else if (type == boolean.class || type == Boolean.class) {
            return token.isBoolean();
        }
        return type == Object.class || (type == String.class ? token == JsonToken.VALUE_STRING : token.isNumeric());
    }

    private static Object readRecord(BeanReader reader, JSONReader context, JsonParser json) throws IOException {
        Map<String, Object> found = new HashMap<>();
        for (String key; (key = json.nextFieldName()) != null; ) {
            BeanPropertyReader property = reader.findProperty(key);
            if (property == null) {
                json.nextToken();
                json.skipChildren();
            } else {
                found.put(key, property.getReader().readNext(context, json));
            }
        }
        return newRecord(reader.valueType(), found);
    }

    private static Object newRecord(Class<?> type, Map<String, Object> found) {
        RecordComponent[] components = type.getRecordComponents();
        try {
            return type.getConstructor(
                            Stream.of(components).map(RecordComponent::getType).toArray(Class<?>[]::new))
                    .newInstance(Stream.of(components)
                            .map(component -> valueOf(component, found))
                            .toArray());
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    /** An older or shorter file lacks some keys. Only a nullable component is then null. */
    private static @Nullable Object valueOf(RecordComponent component, Map<String, Object> found) {
        Object value = found.get(key(component.getName()));
        if (value != null || component.getAnnotatedType().isAnnotationPresent(Nullable.class)) {
            return value;
        }
        return component.getType().isRecord()
                ? newRecord(component.getType(), Map.of())
                : EMPTY.get(component.getType());
    }
}
