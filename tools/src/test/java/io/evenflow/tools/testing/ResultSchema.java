package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import com.networknt.schema.InputFormat;
import com.networknt.schema.JsonSchema;
import com.networknt.schema.JsonSchemaFactory;
import com.networknt.schema.SpecVersion;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;

/** The published schema of the command's JSON. */
public final class ResultSchema {
    public static final Path FILE = Path.of("../docs/result.schema.json");

    private static final JsonSchema SCHEMA = load();

    private ResultSchema() {}

    private static JsonSchema load() {
        try {
            return JsonSchemaFactory.getInstance(SpecVersion.VersionFlag.V202012)
                    .getSchema(Files.readString(FILE));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static boolean accepts(String json) {
        return SCHEMA.validate(json, InputFormat.JSON).isEmpty();
    }

    /** Asserts that a document or an event follows the schema, and returns it parsed. */
    public static ParsedJson check(String json) throws IOException {
        ParsedJson parsed = ParsedJson.parse(json);
        assertEquals(Set.of(), SCHEMA.validate(json, InputFormat.JSON), json);
        return parsed;
    }
}
