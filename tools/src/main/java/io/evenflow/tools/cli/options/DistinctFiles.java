package io.evenflow.tools.cli.options;

import io.evenflow.tools.files.OutputFile;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Keeps a command from writing one of its files over another, such as a page over its key or its trace. */
public final class DistinctFiles {
    private DistinctFiles() {}

    /** Throws {@link IllegalArgumentException} if two flags of a parsed command name one file. */
    public static void check(CommandSpec command) {
        Map<String, Path> earlier = new LinkedHashMap<>();
        for (OptionSpec flag : command.options()) {
            if (flag.type() == Path.class && flag.getValue() instanceof Path file) {
                earlier.forEach((other, otherFile) -> {
                    if (OutputFile.isSame(otherFile, file)) {
                        throw new IllegalArgumentException(
                                other + " and " + flag.longestName() + " name the same file");
                    }
                });
                earlier.put(flag.longestName(), file);
            }
        }
    }
}
