package io.evenflow.linux;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.linux.generated.libc.epoll_event;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.foreign.GroupLayout;
import java.util.Arrays;
import java.util.function.Supplier;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The bindings were generated on x86-64. A cross compiler checks them against ARM64's headers. */
@Tag("slow")
@Timeout(60)
class Arm64HeadersTest {
    private static final String COMPILER = "aarch64-linux-gnu-gcc";
    private static final String PACKAGE = "io.evenflow.linux.generated";
    private static final File GENERATED = new File("src/generated/java", PACKAGE.replace('.', '/'));

    /** Later headers rename spare fields, so these must be the ones that jextract/regenerate names. */
    @BeforeAll
    static void needsTheCompilerAndTheHeaders() throws Exception {
        String versions = "#include <liburing.h>\n"
                + new HeaderAssertions("linux/version.h")
                        .value("LINUX_VERSION_MAJOR", 6)
                        .value("LINUX_VERSION_PATCHLEVEL", 1)
                        .source();
        try {
            assumeTrue(errors(versions).isEmpty(), "needs Debian 12's libc6-dev-arm64-cross and liburing-dev");
        } catch (IOException e) {
            abort("needs " + COMPILER);
        }
    }

    /** Each generated package has a header of the same name in the folder jextract. */
    static String[] packages() {
        return GENERATED.list();
    }

    @ParameterizedTest
    @MethodSource("packages")
    void everyGeneratedLayoutConstantAndFunctionIsTheSame(String name) throws Exception {
        HeaderAssertions assertions = new HeaderAssertions(name + ".h");
        for (String file : new File(GENERATED, name).list()) {
            Class<?> type = Class.forName(PACKAGE + "." + name + "." + file.replace(".java", ""));
            if (Arrays.stream(type.getMethods())
                    .noneMatch(method -> method.getName().equals("layout"))) {
                assertions.constantsAndFunctions(type);
            } else if (type != epoll_event.class) {
                assertions.layout((GroupLayout) type.getMethod("layout").invoke(null));
            }
        }
        String source = assertions.source();
        assertTrue(source.contains("offsetof(") && source.contains("((int) "), "no layout or no constant was found");
        assertEquals("", errors(source));
    }

    @Test
    void theGeneratedEpollEventIsNotTheSame() throws Exception {
        String errors = errors(
                new HeaderAssertions("libc.h").layout(epoll_event.layout()).source());
        assertTrue(errors.contains("offsetof(struct epoll_event, data) is not 4"), errors);
    }

    @Test
    void thePlatformsEpollEventIsRight() throws Exception {
        assertEquals(
                "",
                errors(new HeaderAssertions("libc.h")
                        .layout(onArm64(Platform::epollEvent))
                        .source()));
    }

    @Test
    void thePlatformsNumberForBpfIsRight() throws Exception {
        int number = onArm64(Platform::bpfSystemCall);
        assertEquals(
                "",
                errors(new HeaderAssertions("sys/syscall.h")
                        .value("SYS_bpf", number)
                        .source()));
    }

    private static <T> T onArm64(Supplier<T> question) {
        String real = System.setProperty("os.arch", "aarch64");
        try {
            return question.get();
        } finally {
            System.setProperty("os.arch", real);
        }
    }

    /** Returns what the compiler says against the source, which is empty only if it compiles. */
    private static String errors(String source) throws IOException, InterruptedException {
        Process compiler = new ProcessBuilder(COMPILER, "-fsyntax-only", "-w", "-Ijextract", "-xc", "-")
                .redirectErrorStream(true)
                .start();
        try (OutputStream input = compiler.getOutputStream()) {
            input.write(source.getBytes(UTF_8));
        }
        String output = new String(compiler.getInputStream().readAllBytes(), UTF_8);
        return compiler.waitFor() == 0 ? "" : COMPILER + " failed:\n" + output;
    }
}
