package io.evenflow.tools.result.html;

import io.evenflow.tools.files.FileFailure;
import io.evenflow.tools.files.OutputFile;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.SearchResult;
import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.result.model.TestResult;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;

/** Makes the HTML page of a test, a multicast run, a ping, a search or a simulation. */
public final class HtmlPage {
    private HtmlPage() {}

    /**
     * Reads the output of {@code -J} or {@code --json-stream}, and writes its page. Any failure leaves an earlier page
     * alone.
     *
     * @throws UncheckedIOException with one line for the user, if the result is refused or either file fails
     */
    public static void write(Path json, Path page) {
        String html;
        try {
            html = render(ResultReader.read(json));
        } catch (IOException e) {
            throw FileFailure.of("cannot make the page", e);
        }
        if (OutputFile.isSame(json, page)) {
            throw FileFailure.of(
                    "cannot write " + page, new IOException("it is the result itself; name another file with --html"));
        }
        try (OutputFile file = OutputFile.open(page)) {
            file.write(html);
            file.commit();
        }
    }

    /**
     * Writes and commits the page of a result just made.
     *
     * @throws UncheckedIOException with one line for the user, if that fails
     */
    public static void write(Record result, OutputFile page) {
        page.write(renderUnsaved(result));
        page.commit();
    }

    /**
     * Reads the result as a saved one is read, through a pipe, since its JSON may fit neither the heap nor a temporary
     * folder. Each end has its own thread, because a signal's interrupt of this one would close the pipe.
     */
    private static String renderUnsaved(Record result) {
        Executor newThread =
                task -> Thread.ofPlatform().daemon().name("evenflow-page").start(task);
        try {
            Pipe pipe = Pipe.open();
            CompletableFuture<Void> printed = CompletableFuture.runAsync(() -> print(result, pipe), newThread);
            CompletableFuture<SavedResult> read = CompletableFuture.supplyAsync(() -> read(pipe), newThread);
            printed.join();
            return render(read.join());
        } catch (IOException e) {
            throw FileFailure.of("cannot make the page", e);
        } catch (CompletionException e) {
            Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
            throw FileFailure.of("cannot make the page", new IOException(cause.getMessage(), cause));
        }
    }

    private static void print(Record result, Pipe pipe) {
        try (PrintWriter out = new PrintWriter(Channels.newOutputStream(pipe.sink()), false, StandardCharsets.UTF_8)) {
            ResultJson.print(result, out);
        }
    }

    private static SavedResult read(Pipe pipe) {
        try (InputStream in = Channels.newInputStream(pipe.source())) {
            return ResultReader.read(in);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static String render(SavedResult saved) throws IOException {
        return HtmlWriter.of(
                switch (saved.result()) {
                    case SimResult sim -> SimPage.of(sim, saved);
                    case PingResult ping -> PingPage.of(ping, saved.series());
                    case SearchResult search -> SearchPage.of(search);
                    default -> TestPage.of((TestResult) saved.result(), saved.series());
                });
    }
}
