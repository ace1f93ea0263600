package io.evenflow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.linux.Socket;
import java.io.IOException;
import java.lang.classfile.ClassFile;
import java.lang.classfile.constantpool.MemberRefEntry;
import java.lang.classfile.constantpool.PoolEntry;
import java.lang.invoke.MethodType;
import java.lang.reflect.Executable;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Real releases of the two libraries that an application may bring in older versions. The build copies the jars. */
@Timeout(120)
class OldLibrariesTest {
    private static final Path TOO_OLD_AGRONA = Path.of("target/old-libraries/agrona-1.23.1.jar");
    private static final Path OLDEST_AGRONA = Path.of("target/old-libraries/agrona-2.1.0.jar");
    private static final Path OLDEST_HISTOGRAM = Path.of("target/old-libraries/HdrHistogram-2.1.4.jar");

    /** Sends a stream to itself, and prints how many delays the receiver measured, or why it could not start. */
    static final class Program {
        private Program() {}

        @SuppressWarnings("SystemOut")
        static void main() {
            try (Engine engine = Engine.start(EngineSettings.defaults().withNoticeHandler(_ -> {}))) {
                Listener listener = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving((_, _, _) -> {}));
                Sender sender = engine.openSender(
                        "tfrc://127.0.0.1:" + listener.localAddress().getPort(), FlowSettings.defaults());
                Stream.generate(() -> new byte[100]).limit(10).forEach(sender::offer);
                sender.close();
                Histogram delays = new Histogram(3);
                sender.peerView().copyHistogram(Latency.ONE_WAY_DELAY, delays);
                System.out.print(delays.getTotalCount() + " "
                        + sender.peerStats()
                                .orElseThrow()
                                .histogram(Latency.ONE_WAY_DELAY)
                                .getTotalCount());
            } catch (EvenflowException e) {
                System.out.print(e.getMessage());
            }
        }
    }

    private static String runWith(Path agrona) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
                        "--enable-native-access=ALL-UNNAMED",
                        "-cp",
                        agrona + ":" + OLDEST_HISTOGRAM + ":" + System.getProperty("java.class.path"),
                        Program.class.getName())
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertEquals(0, process.waitFor(), output);
        return output;
    }

    @Test
    void namesTheVersionNeededAndTheJarThatIsTooOld() throws Exception {
        String output = runWith(TOO_OLD_AGRONA);
        assertTrue(output.matches("Evenflow needs Agrona 2\\.1\\.0 or later, .*/agrona-1\\.23\\.1\\.jar"), output);
    }

    @Test
    void runsOnTheOldestVersionsThatItNames() throws Exception {
        String output = runWith(OLDEST_AGRONA);
        assertTrue(output.matches("([1-9]|10) \\1"), output);
    }

    @Test
    void callsNothingThatThoseVersionsLack() throws Exception {
        URL[] jars = {OLDEST_AGRONA.toUri().toURL(), OLDEST_HISTOGRAM.toUri().toURL()};
        Set<String> missing = new TreeSet<>();
        try (URLClassLoader old = new URLClassLoader(jars, ClassLoader.getPlatformClassLoader())) {
            for (Class<?> member : List.of(Engine.class, FlowSettings.class, Socket.class)) {
                Path code = Path.of(member.getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI());
                try (FileSystem jar = Files.isDirectory(code) ? null : FileSystems.newFileSystem(code);
                        Stream<Path> files = Files.walk(jar == null ? code : jar.getPath("/"))) {
                    for (Path file : files.filter(each -> each.toString().endsWith(".class"))
                            .toList()) {
                        findMissing(file, old, missing);
                    }
                }
            }
        }
        assertEquals(Set.of(), missing);
    }

    private static void findMissing(Path file, ClassLoader old, Set<String> missing) throws Exception {
        for (PoolEntry entry : ClassFile.of().parse(file).constantPool()) {
            if (entry instanceof MemberRefEntry used
                    && used.owner().asInternalName().matches("org/(agrona|HdrHistogram)/.*")
                    && !has(old, used)) {
                missing.add(used.owner().asInternalName() + "." + used.name() + used.type());
            }
        }
    }

    private static boolean has(ClassLoader loader, MemberRefEntry used) throws ClassNotFoundException {
        Class<?> owner = Class.forName(used.owner().asInternalName().replace('/', '.'), false, loader);
        String name = used.name().stringValue();
        String type = used.type().stringValue();
        if (!type.startsWith("(")) {
            return Stream.of(owner.getFields())
                    .anyMatch(field -> field.getName().equals(name));
        }
        Class<?>[] parameters =
                MethodType.fromMethodDescriptorString(type, loader).parameterArray();
        Stream<? extends Executable> candidates = name.equals("<init>")
                ? Stream.of(owner.getConstructors())
                : Stream.of(owner.getMethods())
                        .filter(method -> method.getName().equals(name));
        return candidates.anyMatch(candidate -> Arrays.equals(candidate.getParameterTypes(), parameters));
    }
}
