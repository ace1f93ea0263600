package io.evenflow.tools.cli.gateway;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/** Says what to write in place of an unknown key. */
final class KeyAdvice {
    /** What other gateways call the same things, without a plural's s. */
    private static final Map<String, String> SYNONYMS = Map.of(
            "input",
            "from",
            "source",
            "from",
            "output",
            "to",
            "destination",
            "to",
            "mode",
            "select",
            "path",
            "streams");

    private static final Set<String> IN_ADDRESS =
            Set.of("passphrase", "passphrasefile", "streamid", "ttl", "interface");

    private KeyAdvice() {}

    static String of(String key, Collection<String> known) {
        String word = key.toLowerCase(Locale.ROOT).replace('_', '-').replaceFirst("^-+", "");
        String meant = SYNONYMS.getOrDefault(word.replaceFirst("s$", ""), word);
        if (IN_ADDRESS.contains(word.replace("-", ""))) {
            return "it is an option of an address, and goes after the address's ?";
        } else if (word.startsWith("no-") && known.contains(word.substring(3))) {
            return "write " + word.substring(3) + ": false";
        } else if (known.contains("no-" + word)) {
            return "to turn it off, write no-" + word + ": true";
        }
        return known.stream()
                .min(Comparator.comparingInt(each -> edits(meant, each)))
                .filter(each -> edits(meant, each) <= Math.max(2, each.length() / 3))
                .map(each -> "did you mean " + each + "?")
                .orElse("check its indentation, or use one of " + String.join(", ", known));
    }

    /** Levenshtein's distance. */
    private static int edits(String a, String b) {
        int[] row = IntStream.rangeClosed(0, b.length()).toArray();
        for (int i = 0; i < a.length(); i++) {
            int[] above = row.clone();
            row[0] = i + 1;
            for (int j = 0; j < b.length(); j++) {
                int replaced = above[j] + (a.charAt(i) == b.charAt(j) ? 0 : 1);
                row[j + 1] = Math.min(replaced, Math.min(row[j], above[j + 1]) + 1);
            }
        }
        return row[b.length()];
    }
}
