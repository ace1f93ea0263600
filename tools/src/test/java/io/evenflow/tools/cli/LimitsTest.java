package io.evenflow.tools.cli;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.TestProcess;
import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The limits of a process, through the package's launcher. */
@Tag("slow")
class LimitsTest {
    private static final String DEMO = "demo -b 10M -t 0.2";

    @TempDir
    static Path home;

    /** A JVM that has no descriptor left can load a class from a jar that is open, but not from a folder. */
    @BeforeAll
    static void install() throws Exception {
        List<Path> entries = Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
                .map(Path::of)
                .toList();
        Manifest manifest = new Manifest();
        Map.of(
                        "Manifest-Version", "1.0",
                        "Main-Class", Main.class.getName(),
                        "Add-Opens", "java.base/jdk.internal.misc",
                        "Enable-Native-Access", "ALL-UNNAMED",
                        "Class-Path",
                                entries.stream()
                                        .filter(Files::isRegularFile)
                                        .map(jar -> jar.toUri().toString())
                                        .collect(Collectors.joining(" ")))
                .forEach(manifest.getMainAttributes()::putValue);
        try (JarOutputStream jar = new JarOutputStream(
                new BufferedOutputStream(Files.newOutputStream(home.resolve("evenflow.jar"))), manifest)) {
            jar.setLevel(0);
            Set<String> names = new HashSet<>(Set.of("module-info.class"));
            for (Path folder : entries.stream().filter(Files::isDirectory).toList()) {
                add(folder, jar, names);
            }
        }
        Files.createDirectory(home.resolve("bin"));
        Files.copy(TestProcess.BIN.resolve("../packaging/evenflow"), home.resolve("bin/evenflow"), COPY_ATTRIBUTES);
        Files.copy(TestProcess.BIN.resolve("lib/limits.sh"), home.resolve("limits.sh"));
        Files.copy(TestProcess.BIN.resolve("lib/jvm.options"), home.resolve("jvm.options"));
        Files.createSymbolicLink(home.resolve("runtime"), Path.of(System.getProperty("java.home")));
    }

    private static void add(Path folder, JarOutputStream jar, Set<String> names) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                String name = folder.relativize(file).toString();
                if (names.add(name)) {
                    jar.putNextEntry(new JarEntry(name));
                    Files.copy(file, jar);
                }
            }
        }
    }

    private static TestProcess start(String wrapper, String jvmFlags, String arguments) throws IOException {
        String flags = "-XX:TieredStopAtLevel=1 -Devenflow.warmUpPasses=1 " + jvmFlags;
        return new TestProcess(List.of(
                "sh",
                "-c",
                "export EVENFLOW_JAVA_OPTIONS='" + flags + "'; exec " + wrapper + " '" + home + "/bin/evenflow' "
                        + arguments));
    }

    private static void assertFailsWithOneLine(TestProcess run, String ending) throws Exception {
        assertEquals(1, run.status(), run.err());
        assertTrue(run.err().matches("(evenflow|iperf3): .*" + ending + "\n"), run.err());
    }

    @ParameterizedTest
    @CsvSource({
        "--nofile=24, ulimit -n is 24, 32",
        "--as=512000000, ulimit -v is 500000 KiB, 1048576 KiB",
        "--nproc=10, ulimit -u is 10, 24"
    })
    void bothLaunchersRefuseALimitThatJavaCannotStartIn(String limit, String named, String least) throws Exception {
        assumeTrue(
                !limit.contains("nproc") || TestProcess.succeeds("sh", "-c", "[ $(id -u) = 0 ]"),
                "needs root, whose other processes do not count");
        for (Path launcher : List.of(home.resolve("bin/evenflow"), TestProcess.BIN.resolve("evenflow"))) {
            try (TestProcess run = new TestProcess(List.of("prlimit", limit, launcher.toString(), "--version"))) {
                assertFailsWithOneLine(run, named + ", and Java needs at least " + least + " to run this command");
            }
        }
    }

    @Test
    void runsInAGibibyteOfAddresses() throws Exception {
        try (TestProcess run = start("prlimit --as=" + (1 << 30), "", DEMO)) {
            assertEquals(0, run.status(), run.err());
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                DEMO,
                "ping 127.0.0.1 -p 9 -k 1",
                "relay udp://127.0.0.1:0 udp://127.0.0.1:9",
                "-s -B 127.0.0.1 -p 0",
                "doctor"
            })
    void namesTheLimitOnDirectMemory(String command) throws Exception {
        try (TestProcess run = start("", "-XX:MaxDirectMemorySize=32k", command)) {
            assertFailsWithOneLine(run, "out of direct memory \\(-XX:MaxDirectMemorySize is 32 KiB\\)");
        }
    }

    @Test
    void namesTheLimitOnOpenFilesInItsResult() throws Exception {
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.getLoopbackAddress());
                TestProcess run = start(
                        "prlimit --nofile=128", "", "client 127.0.0.1 -b 1k -P 128 -J -p " + silent.getLocalPort())) {
            assertFailsWithOneLine(run, "too many open files \\(ulimit -n is 128\\)");
            assertTrue(run.result(1).text("/error").contains("ulimit -n is 128"));
        }
    }

    /** One datagram of 65,000 bytes is charged 17 pages of 4 KiB, so it could never leave. */
    @Test
    void zeroCopyNamesTheLimitOnLockedMemory() throws Exception {
        boolean root = TestProcess.succeeds("setpriv", "--bounding-set=-ipc_lock", "true");
        String wrapper = (root ? "setpriv --bounding-set=-ipc_lock " : "") + "prlimit --memlock=65536";
        try (TestProcess run = start(wrapper, "", DEMO + " -l 65000 --zerocopy")) {
            run.status();
            assumeFalse(run.err().contains("not available") && !run.err().contains("ulimit"), run.err());
            assertFailsWithOneLine(run, "ulimit -l is 64 KiB\\).*");
        }
    }

    @Test
    void aFullHeapEndsTheCommandWithItsLimit() throws Exception {
        try (TestProcess run = start("", "-Xms8m -Xmn2m -Xmx12m", "demo -b 100k -t 0.2 -P 128 --bidir")) {
            assertEquals(1, run.status(), run.err());
            assertTrue(run.err().contains("out of heap memory (-Xmx allows 11 MiB)"), run.err());
            // The demo's server logs its refusals too.
            assertTrue(run.err().lines().allMatch(line -> line.startsWith("evenflow: ")), run.err());
        }
    }

    /** A program that uses the library: it sends to whoever calls, and keeps 256 KiB of its own for each. */
    static final class Host {
        private Host() {}

        public static void main(String[] args) throws InterruptedException {
            Listener listener = Engine.start().listen("tfrc://127.0.0.1:0", request -> {
                Sender sender = request.send(request.settings().withQueueBytes(32 << 10));
                byte[] own = new byte[256 << 10];
                sender.onWritable(() -> sender.offer(own));
            });
            System.out.println("Listening on :" + listener.localAddress().getPort() + " ");
            Thread.sleep(Duration.ofMinutes(1));
        }
    }

    @ParameterizedTest
    @CsvSource({"-XX:MaxDirectMemorySize=1m, MaxDirectMemorySize is 1024 KiB", "-Xmx16m, -Xmx allows 15 MiB"})
    void aListenerRefusesAPeerThatItHasNoMemoryForAndServesOn(String flag, String limit) throws Exception {
        List<String> command = List.of(
                home + "/runtime/bin/java",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-XX:MaxDirectMemorySize=1g",
                flag,
                "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
                "--enable-native-access=ALL-UNNAMED",
                "-cp",
                home + "/evenflow.jar",
                Host.class.getName());
        try (TestProcess host = new TestProcess(command);
                Engine engine = Engine.start()) {
            String address = "tfrc://127.0.0.1:" + host.port();
            List<Flow> open = new ArrayList<>();
            Executable call = () -> {
                open.add(engine.openReceiver(address, FlowSettings.defaults(), (_, _, _) -> {}));
                open.getLast().awaitOpen();
            };

            EvenflowException refusal = assertThrows(EvenflowException.class, () -> {
                while (open.size() < 100) {
                    call.execute();
                }
            });

            assertEquals(FailureCause.REFUSED, refusal.failureCause(), refusal.getMessage());
            assertTrue(refusal.getMessage().contains(limit), refusal.getMessage());
            open.removeLast();
            open.forEach(Flow::close);
            assertEquals(
                    List.of(),
                    open.stream().flatMap(flow -> flow.failure().stream()).toList());
            assertDoesNotThrow(call);
        }
    }

    @Test
    void aServerRefusesStreamsThatItHasNoDescriptorsForAndServesOn() throws Exception {
        String limit = "ulimit -n is 128";
        try (TestProcess server = start("prlimit --nofile=128", "", "server -B 127.0.0.1 -p 0 -i 0")) {
            String client = "client 127.0.0.1 -b 100k -t 0.2 -p " + server.port();

            InProcessRun refused = InProcessRun.evenflow((client + " -P 128").split(" "));

            assertEquals(1, refused.status(), server.err());
            assertTrue(refused.err().matches("(?s).*refused: [^\n]*" + limit + ".*"), refused.err());
            server.await("(" + limit + ")");
            InProcessRun served = InProcessRun.evenflow(client.split(" "));
            assertEquals(0, served.status(), served.err());
            assertFalse(server.err().contains("\tat "), server.err());
        }
    }

    @Test
    void anIperf3ServerOnAnInterfaceOutlivesHavingNoDescriptorLeft() throws Exception {
        try (TestProcess server = start("prlimit --nofile=128", "", "-s -B 127.0.0.1 --bind-dev lo -p 0")) {
            String client = "-c 127.0.0.1 -u -k 1 -p " + server.await("listening on (\\d+)");
            assertEquals(0, InProcessRun.evenflow(client.split(" ")).status());

            String limit = "prlimit --pid " + server.pid() + " --nofile=";
            assertTrue(TestProcess.succeeds((limit + "3:").split(" ")));
            new Socket("127.0.0.1", Integer.parseInt(client.replaceAll(".* ", ""))).close();
            server.await("(unable to accept a connection)");
            assertTrue(TestProcess.succeeds((limit + "128:").split(" ")), server.err());

            InProcessRun served = InProcessRun.evenflow(client.split(" "));
            assertEquals(0, served.status(), served.err() + server.err());
        }
    }

    @ParameterizedTest
    @CsvSource({"-s, -c 127.0.0.1 -u", "server, client 127.0.0.1 -b 1M"})
    void aServersDefaultLimitOnStreamsFitsASmallAddressSpace(String serve, String call) throws Exception {
        try (TestProcess server = start("prlimit --as=" + (3L << 30), "", serve + " -B 127.0.0.1 -p 0")) {
            String client = call + " -k 1 -p " + server.await("[Ll]istening on (?:\\S+:)?(\\d+)");

            assertEquals(0, InProcessRun.evenflow(client.split(" ")).status());
        }
    }

    @Test
    void anIperf3ServerNamesTheLimitThatKeepsAStreamFromOpeningAndServesOn() throws Exception {
        try (TestProcess server = start("prlimit --nofile=128", "", "-s -B 127.0.0.1 -p 0")) {
            String client = "-c 127.0.0.1 -u -k 1 -p " + server.await("listening on (\\d+)");

            InProcessRun refused = InProcessRun.evenflow((client + " -P 128").split(" "));

            assertTrue(refused.err().contains("unable to accept stream connection"), refused.err());
            server.await("(unable to open a stream: .*ulimit -n is 128)");
            InProcessRun served = InProcessRun.evenflow(client.split(" "));
            assertEquals(0, served.status(), served.err());
        }
    }
}
