package io.evenflow.tools.testing;

import io.evenflow.tools.cli.Main;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The JVM's flags for a command that a test starts. They name an archive of the classes that it loads from the JDK and
 * from jars, which saves a quarter of each of some hundreds of starts. A JVM that cannot use it goes on without.
 */
final class ClassArchive {
    private static final Path FILE = Path.of("target", "test-classes.jsa").toAbsolutePath();
    private static final Path LIST = Path.of("target", "test-classes.lst").toAbsolutePath();
    private static final List<String> ENTRIES =
            List.of(System.getProperty("java.class.path").split(File.pathSeparator));

    /** An archive holds only what is in jars, and those must come first. */
    private static final String JARS = join(ENTRIES.stream().filter(entry -> entry.endsWith(".jar")));

    private static final String CLASS_PATH =
            join(Stream.concat(Stream.of(JARS), ENTRIES.stream().filter(entry -> !entry.endsWith(".jar"))));

    private static boolean made;

    private ClassArchive() {}

    /** Returns the start of a command line, up to the main class. */
    static synchronized List<String> java() throws IOException {
        if (!made) {
            made = true;
            Files.deleteIfExists(FILE);
            run(
                    "-XX:DumpLoadedClassList=" + LIST,
                    "-cp",
                    CLASS_PATH,
                    Main.class.getName(),
                    "demo",
                    "-J",
                    "-b",
                    "1M",
                    "-t",
                    "0.1");
            run("-Xshare:dump", "-XX:SharedClassListFile=" + LIST, "-XX:SharedArchiveFile=" + FILE, "-cp", JARS);
        }
        return with("-XX:SharedArchiveFile=" + FILE, "-cp", CLASS_PATH);
    }

    private static List<String> with(String... more) {
        Stream<String> launcher = Stream.of(
                System.getProperty("java.home") + "/bin/java",
                "@" + Path.of("../bin/lib/jvm.options").toAbsolutePath(),
                "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
                "--enable-native-access=ALL-UNNAMED");
        return Stream.concat(launcher, Stream.of(more)).toList();
    }

    private static void run(String... arguments) throws IOException {
        Process process = new ProcessBuilder(with(arguments))
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        process.onExit().completeOnTimeout(process, 1, TimeUnit.MINUTES).join().destroyForcibly();
    }

    private static String join(Stream<String> entries) {
        return entries.collect(Collectors.joining(File.pathSeparator));
    }
}
