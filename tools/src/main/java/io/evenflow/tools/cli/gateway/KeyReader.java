package io.evenflow.tools.cli.gateway;

import io.evenflow.tools.cli.gateway.YamlTree.Entry;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.StreamOptions;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.relay.settings.Route;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** Reads the keys of one stream after another, by giving them to the relay's own flags. */
final class KeyReader {
    private static final Pattern FLAG = Pattern.compile("(?<![\\w'/-])--?[a-z][a-z-]*");

    /** The values of the stream that was read last. */
    static final class Values {
        @Option(names = "--select")
        Route.Select select = Route.Select.FAILOVER;

        @Option(names = "--timeout")
        @Nullable
        Duration timeout;

        @Option(names = "--pace")
        Route.Pace pace = Route.Pace.RATE;

        @Mixin
        StreamOptions flags;
    }

    final Values values = new Values();
    private final YamlText text;
    private final YamlTree tree;
    private final SecretFiles files;
    private final CommandLine parser = new CommandLine(values)
            .registerConverter(Duration.class, KeyReader::time)
            .registerConverter(Route.Select.class, word -> choice(Route.Select.values(), word))
            .registerConverter(Route.Pace.class, word -> choice(Route.Pace.values(), word))
            .setExpandAtFiles(false);

    /** Every key that a stream may have. */
    final List<String> names = Stream.concat(
                    Stream.of("from", "to"),
                    parser.getCommandSpec().options().stream().map(KeyReader::keyOf))
            .toList();

    KeyReader(YamlText text, YamlTree tree, SecretFiles files) {
        this.text = text;
        this.tree = tree;
        this.files = files;
    }

    /** Sets {@link #values} from a stream's known keys. */
    void read(Map<String, Entry> entries) {
        parser.parseArgs(entries.values().stream()
                .filter(entry -> !entry.name().equals("from") && !entry.name().equals("to"))
                .map(this::argument)
                .toArray(String[]::new));
    }

    /** Returns a key as a flag, having tried it alone so that an error has its line. */
    private String argument(Entry entry) {
        OptionSpec flag = parser.getCommandSpec().findOption("--" + entry.name());
        String value = tree.value(entry);
        if (flag.type() == Path.class) {
            value = files.locate(value);
        } else {
            value = value.strip().toLowerCase(Locale.ROOT).replaceFirst("^([\\d.]+) +(?=[a-z])", "$1");
        }
        if (flag.typeInfo().isBoolean()) {
            value = value.replaceFirst("^(yes|on)$", "true").replaceFirst("^(no|off)$", "false");
        }
        String argument = flag.longestName() + "=" + value;
        try {
            parser.parseArgs(argument);
        } catch (ParameterException e) {
            String cause = String.valueOf(e.getMessage())
                    .replaceFirst("^Invalid value for option '[^']*': ", "")
                    .replace("an int", "a whole number")
                    .replace("a boolean", "true or false");
            throw text.error(
                    entry.value(),
                    entry.name()
                            + (text.hasSecret(YamlText.lineOf(entry.value())) ? " has a wrong value" : ": " + cause));
        }
        return argument;
    }

    /** Returns a message about flags with their keys in their place. */
    String inKeys(String message) {
        return FLAG.matcher(message.replace("pass --no-encrypt", "add encrypt: false"))
                .replaceAll(match -> {
                    OptionSpec flag = parser.getCommandSpec().optionsMap().get(match.group());
                    return Matcher.quoteReplacement(flag == null ? match.group() : keyOf(flag));
                });
    }

    /**
     * Returns what each key means for the stream that was read last, but for the two that only its settings can tell:
     * the key file and the timeout.
     */
    Map<String, String> meanings() {
        return parser.getCommandSpec().options().stream()
                .filter(flag -> flag.type() != Path.class && !keyOf(flag).equals("timeout"))
                .collect(Collectors.toMap(KeyReader::keyOf, flag -> Objects.toString(flag.getValue())));
    }

    private static String keyOf(OptionSpec flag) {
        return flag.longestName().substring(2);
    }

    /** A bare number is seconds to the flags, and milliseconds to SRT's users. */
    private static Duration time(String word) {
        if (word.matches("[\\d.]*[1-9][\\d.]*")) {
            throw new TypeConversionException("'" + word + "' needs a unit, as in " + word + "ms or " + word + "s");
        }
        try {
            return Units.duration(word);
        } catch (TypeConversionException e) {
            throw new TypeConversionException("'" + word + "' is not a time such as 200ms or 1.5s");
        }
    }

    private static <E extends Enum<E>> E choice(E[] all, String word) {
        List<String> words = Arrays.stream(all)
                .map(each -> each.name().toLowerCase(Locale.ROOT))
                .toList();
        return all[words.indexOf(new Choices<>(words).convert(word))];
    }
}
