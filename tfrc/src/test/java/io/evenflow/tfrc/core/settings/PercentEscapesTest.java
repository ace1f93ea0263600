package io.evenflow.tfrc.core.settings;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PercentEscapesTest {
    @ParameterizedTest
    @CsvSource({"caf%C3%A9, café", "café%26, café&", "%F0%9F%8E%A5, 🎥", "🎥, 🎥", "100%+%zz, 100%+%zz", "%25ff, %ff"})
    void readsUtf8AndLeavesOtherSignsAlone(String text, String expected) {
        assertEquals(expected, PercentEscapes.decode(text));
    }

    /** RFC 3629 §3 rules out the first five. The last two are what a wrong decoding leaves in a string. */
    @ParameterizedTest
    @ValueSource(strings = {"%FF", "caf%E9", "%C3", "%C0%80", "%ED%A0%80", "a\uFFFDb", "a\uD800b"})
    void refusesWhatWouldMatchOtherBytes(String text) {
        assertThrows(IllegalArgumentException.class, () -> PercentEscapes.decode(text));
    }
}
