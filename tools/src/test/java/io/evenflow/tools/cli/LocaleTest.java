package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Arguments that are not ASCII, through the real launchers. They are in scripts, since this JVM's own locale may be
 * unable to pass them.
 */
@Tag("slow")
class LocaleTest {
    @TempDir
    Path folder;

    /** Lays out a built checkout and a package, whose {@code java} runs the classes under test in place of the jar. */
    @BeforeEach
    void install() throws Exception {
        String script = """
                mkdir -p checkout/tools/target jdk/bin package/bin
                cp -r '%1$s' checkout/bin
                cp '%1$s/../packaging/evenflow' package/bin
                cp '%1$s/lib/limits.sh' package
                ln -s ../jdk package/runtime
                echo 'JAVA_VERSION="25"' >jdk/release
                cat >jdk/bin/java <<'END'
                #!/bin/sh
                while [ "$1" != -jar ]; do shift; done
                shift 2
                exec '%2$s/bin/java' -XX:TieredStopAtLevel=1 --add-opens=java.base/jdk.internal.misc=ALL-UNNAMED \\
                    --enable-native-access=ALL-UNNAMED -cp '%3$s' %4$s "$@"
                END
                chmod +x jdk/bin/java package/bin/evenflow
                ln -s java jdk/bin/javac
                cd checkout/tools/target
                touch evenflow.jar evenflow.stamp evenflow.aot
                """.formatted(
                        TestProcess.BIN,
                        System.getProperty("java.home"),
                        System.getProperty("java.class.path"),
                        Main.class.getName());
        try (TestProcess run = start(script)) {
            assertEquals(0, run.status(), run.err());
        }
    }

    /** Runs a script in the folder, with no locale in its environment. */
    private TestProcess start(String script) throws IOException {
        Path file = Files.writeString(Files.createTempFile(folder, "script", ""), "cd '" + folder + "'\n" + script);
        return new TestProcess(List.of(
                "env", "-i", "PATH=" + System.getenv("PATH"), "JAVA_HOME=" + folder + "/jdk", "sh", "-e", "" + file));
    }

    @ParameterizedTest
    @CsvSource({"checkout, ''", "checkout, LANG=xx_YY.UTF-8", "package, LANG=C", "package, LC_ALL=POSIX"})
    void titlesAndPathsAreTheBytesTyped(String launcher, String locale) throws Exception {
        try (TestProcess run = start("""
                mkdir Köln
                (cd Köln; %s ../%s/bin/evenflow demo --io sendmmsg -b 1M -t 0.1 -T 'Zürich 東京' --html é.html)
                grep -q 'Zürich 東京' Köln/é.html
                """.formatted(locale, launcher) + "rm -r Köln")) {
            assertEquals(0, run.status(), run.err());
            assertTrue(run.out().startsWith("Zürich 東京:  "), run.out());
        }
    }

    @Test
    void libsrtTakesThePassphraseAndTheStreamIdAndAnotherOfEqualLengthIsRefused() throws Exception {
        assumeTrue(TestProcess.succeeds("sh", "-c", "command -v srt-live-transmit"), "needs srt-live-transmit");
        String address = "srt://127.0.0.1:" + Ports.free() + "?streamid=камера&passphrase=";
        try (TestProcess relay = start("exec package/bin/evenflow relay '" + address + "секретный&mode=listener' -")) {
            relay.await("(listening)");
            try (TestProcess _ = start("exec srt-live-transmit '" + address + "неизвестн' file://con")) {
                relay.await("(refused .*passphrase)");
            }
            try (TestProcess _ = start("exec srt-live-transmit '" + address + "секретный' file://con")) {
                relay.await("(stream ID камера)");
            }
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            jdk/bin/java -jar x  | секретный                  | 2 | argument 2 cannot be read in this locale
            package/bin/evenflow | secret-$(printf '\\351')-12 | 2 | argument 2 is not valid UTF-8
            package/bin/evenflow | secret-%E9-12              | 1 | are not UTF-8; write a percent sign as %25
            """)
    void bytesThatCannotBeDecodedAreRefusedAndNotShown(String command, String passphrase, int status, String cause)
            throws Exception {
        try (TestProcess run = start(
                "exec " + command + " relay \"srt://127.0.0.1:0?mode=listener&passphrase=" + passphrase + "\" -")) {
            assertEquals(status, run.status(), run.err());
            assertEquals(1, run.err().lines().count(), run.err());
            assertTrue(run.err().contains(cause), run.err());
            assertFalse(run.err().contains("secret"), run.err());
        }
    }
}
