package io.evenflow.tools.result.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonParserDelegate;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A parser that refuses huge numbers, and more values than a fixed amount of heap can hold. */
public final class BoundedParser extends JsonParserDelegate {
    private static final int MAX_HEAP_BYTES = 16 << 20;
    /** A generous estimate for a map's entry or a small object. */
    private static final int VALUE_HEAP_BYTES = 128;
    /** Beyond any count or rate, and far enough from overflow for sums and products. */
    private static final double MAX_NUMBER = 1e30;

    /** The estimated size of all that was read. A caller that drops some values puts the earlier estimate back. */
    public long heapBytes;

    /** Bounds a parser. */
    public BoundedParser(JsonParser json) {
        super(json);
    }

    @Override
    public @Nullable JsonToken nextToken() throws IOException {
        JsonToken token = super.nextToken();
        if (token == null || token.isStructEnd()) {
            return token;
        }
        heapBytes += (token == JsonToken.FIELD_NAME ? 0 : VALUE_HEAP_BYTES) + 2L * getTextLength();
        if (heapBytes > MAX_HEAP_BYTES) {
            throw new IllegalArgumentException("it holds more than any result does, apart from its intervals");
        }
        if (token.isNumeric() && Math.abs(Double.parseDouble(getText())) > MAX_NUMBER) {
            throw new IllegalArgumentException(
                    "the number on line " + currentLocation().getLineNr() + " is out of range");
        }
        return token;
    }

    @Override
    public @Nullable JsonToken nextValue() throws IOException {
        return nextToken() == JsonToken.FIELD_NAME ? nextToken() : currentToken();
    }
}
