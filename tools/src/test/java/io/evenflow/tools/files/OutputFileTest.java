package io.evenflow.tools.files;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OutputFileTest {
    @TempDir
    Path folder;

    private Path file;

    @BeforeEach
    void writeAnEarlierResult() throws IOException {
        file = Files.writeString(folder.resolve("result"), "the earlier one");
    }

    private static void write(Path name) {
        try (OutputFile output = OutputFile.open(name)) {
            output.write("new");
            output.commit();
        }
    }

    @Test
    void theEarlierFileStaysUntilTheCommitAndNoDraftIsLeft() throws IOException {
        try (OutputFile output = OutputFile.open(file)) {
            output.write("abandoned");
        }
        try (OutputFile output = OutputFile.open(file)) {
            output.write("new");
            assertEquals("the earlier one", Files.readString(file));
            output.commit();
        }
        assertEquals("new", Files.readString(file));
        assertEquals(Set.of("result"), Set.of(folder.toFile().list()));
    }

    @ParameterizedTest
    @ValueSource(strings = {"rw-------", "rw-rw-rw-"})
    void thePermissionsStayAndCoverTheDraftToo(String mode) throws IOException {
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(mode));
        try (OutputFile output = OutputFile.open(file)) {
            for (String name : folder.toFile().list()) {
                assertEquals(mode, PosixFilePermissions.toString(Files.getPosixFilePermissions(folder.resolve(name))));
            }
            output.commit();
        }
        assertEquals(mode, PosixFilePermissions.toString(Files.getPosixFilePermissions(file)));
    }

    @ParameterizedTest
    @ValueSource(strings = {"result", "absent"})
    void aLinkStaysAndItsTargetIsWritten(String target) throws IOException {
        Path link = Files.createDirectory(folder.resolve("links")).resolve("latest");
        write(Files.createSymbolicLink(link, Path.of("..", target)));
        assertTrue(Files.isSymbolicLink(link));
        assertEquals("new", Files.readString(folder.resolve(target)));
    }

    @Test
    void aLoopOfLinksAndAFolderAreRefused() throws IOException {
        Path loop = Files.createSymbolicLink(folder.resolve("loop"), Path.of("loop"));
        assertEquals(
                "cannot write " + loop + ": too many levels of symbolic links",
                assertThrows(UncheckedIOException.class, () -> write(loop)).getMessage());
        assertThrows(UncheckedIOException.class, () -> write(folder));
    }

    @Test
    void aFifoIsWrittenAndNotReplaced() throws Exception {
        Path fifo = folder.resolve("fifo");
        assertTrue(TestProcess.succeeds("mkfifo", fifo.toString()));
        try (TestProcess reader = new TestProcess(List.of("cat", fifo.toString()))) {
            write(fifo);
            assertEquals(0, reader.status());
            assertEquals("new", reader.out());
        }
        assertFalse(Files.isRegularFile(fifo));
    }

    @Test
    void aSignalsInterruptDoesNotLoseTheFile() throws IOException {
        Thread.currentThread().interrupt();
        try {
            write(file);
        } finally {
            Thread.interrupted();
        }
        assertEquals("new", Files.readString(file));
    }
}
