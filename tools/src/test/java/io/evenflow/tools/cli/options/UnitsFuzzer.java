package io.evenflow.tools.cli.options;

import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine.TypeConversionException;

/** The value of a flag is read as something not negative, or refused as wrong usage. */
public final class UnitsFuzzer {
    private static final List<Function<String, Number>> READERS = List.of(
            new Units.Rate()::convert,
            new Units.Size()::convert,
            new Units.PacketRate()::convert,
            new Units.Port()::convert,
            text -> Units.duration(text).toNanos());

    /** Coverage cannot see into a regular expression, so half the inputs are spelt from the pieces of values. */
    private static final String[] PIECES = "0 1 7 9 99999 . k M g T i b bit /s us ms s min h -".split(" ");

    private UnitsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        read(new String(input, StandardCharsets.UTF_8));
        read(IntStream.range(0, Math.min(input.length, 8))
                .mapToObj(i -> PIECES[Math.floorMod(input[i], PIECES.length)])
                .collect(Collectors.joining()));
    }

    private static void read(String text) {
        for (Function<String, Number> reader : READERS) {
            try {
                assertTrue(reader.apply(text).longValue() >= 0, text);
            } catch (TypeConversionException e) {
                assertNotNull(e.getMessage());
            }
        }
    }
}
