package io.evenflow.linux;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The GNU assembler checks the machine code against its text. {@link SocketTest} runs it. */
@Tag("slow")
class ErrnoTrampolineTest {
    @TempDir
    Path folder;

    @Test
    void theBytesForX86AreWhatTheTextAssemblesTo() throws Exception {
        check("x86_64-linux-gnu-", ErrnoTrampoline.X86_64);
    }

    @Test
    void theBytesForArm64AreWhatTheTextAssemblesTo() throws Exception {
        check("aarch64-linux-gnu-", ErrnoTrampoline.ARM64);
    }

    private void check(String toolPrefix, String listing) throws Exception {
        Files.writeString(
                folder.resolve("code.s"),
                listing.lines().map(line -> line.substring(line.indexOf(' '))).collect(joining("\n", "", "\n")));
        run(toolPrefix + "as", "code.s", "-o", "code.o");
        run(toolPrefix + "objcopy", "-O", "binary", "-j", ".text", "code.o", "code.bin");
        assertArrayEquals(Files.readAllBytes(folder.resolve("code.bin")), ErrnoTrampoline.bytesOf(listing));
    }

    private void run(String... command) throws IOException, InterruptedException {
        Process tool;
        try {
            tool = new ProcessBuilder(command)
                    .directory(folder.toFile())
                    .redirectErrorStream(true)
                    .start();
        } catch (IOException e) {
            tool = abort("needs " + command[0]);
        }
        String output = new String(tool.getInputStream().readAllBytes(), UTF_8);
        assertEquals(0, tool.waitFor(), output);
    }
}
