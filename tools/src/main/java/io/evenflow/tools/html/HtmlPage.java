package io.evenflow.tools.html;

import io.evenflow.tools.result.ResultJson;
import io.evenflow.tools.result.SimResult;
import io.evenflow.tools.result.TestResult;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Makes the HTML page of a test, a multicast run or a simulation. */
public final class HtmlPage {
    private HtmlPage() {}

    /**
     * Reads the output of {@code -J} or {@code --json-stream}, and writes its page. A refused result leaves any old
     * page alone.
     *
     * @throws UncheckedIOException with one line for the user, if the result is refused or either file fails
     */
    public static void write(Path json, Path page) {
        String html;
        try (InputStream in = Files.newInputStream(json)) {
            html = render(ResultReader.read(in));
        } catch (IOException e) {
            throw failure("cannot read " + json, e);
        } catch (IllegalArgumentException e) {
            throw failure("cannot read " + json, new IOException(e.getMessage(), e));
        }
        try {
            if (Files.exists(page) && Files.isSameFile(json, page)) {
                throw new IOException("it is the result itself; name another file with --html");
            }
            Files.writeString(page, html);
        } catch (IOException e) {
            throw failure("cannot write " + page, e);
        }
    }

    /**
     * Writes the page of a result just made. It goes through a temporary file, so that it is read as a saved one is.
     */
    public static void write(Record result, Path page) {
        try {
            Path json = Files.createTempFile("evenflow", ".json");
            try (PrintWriter out = new PrintWriter(Files.newBufferedWriter(json))) {
                ResultJson.print(result, out);
                if (out.checkError()) {
                    throw new IOException("a write to " + json + " failed");
                }
                write(json, page);
            } finally {
                Files.delete(json);
            }
        } catch (IOException e) {
            throw failure("cannot keep the result in a temporary file", e);
        }
    }

    static String render(SavedResult saved) throws IOException {
        return HtmlWriter.of(
                saved.result() instanceof SimResult sim
                        ? SimPage.of(sim, saved)
                        : TestPage.of((TestResult) saved.result(), saved));
    }

    private static UncheckedIOException failure(String what, IOException cause) {
        String reason = switch (cause) {
            case NoSuchFileException _ -> "no such file or folder";
            case AccessDeniedException _ -> "permission denied";
            case FileSystemException other -> other.getReason();
            default -> cause.getMessage();
        };
        return new UncheckedIOException(what + ": " + reason, cause);
    }
}
