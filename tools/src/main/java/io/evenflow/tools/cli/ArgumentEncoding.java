package io.evenflow.tools.cli;

import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Finds an argument that is no longer what was typed. The JVM decodes arguments by the locale, and puts the same
 * character for every byte that it cannot read, so two different passphrases would become one.
 */
final class ArgumentEncoding {
    private static final char REPLACEMENT = 0xFFFD;

    private ArgumentEncoding() {}

    /** Returns why the arguments are refused, if they are. It quotes none, since one may hold a secret. */
    static Optional<String> refusal(String... args) {
        return IntStream.range(0, args.length)
                .filter(i -> args[i].indexOf(REPLACEMENT) >= 0)
                .mapToObj(i -> "argument " + (i + 1) + " " + cause())
                .findFirst();
    }

    private static String cause() {
        String encoding = System.getProperty("sun.jnu.encoding");
        return StandardCharsets.UTF_8.name().equals(encoding)
                ? "is not valid UTF-8; convert it with iconv, or set the terminal to UTF-8"
                : "cannot be read in this locale, whose encoding is " + encoding
                        + "; start Java with LC_ALL=C.UTF-8, and check that locale -a lists it";
    }
}
