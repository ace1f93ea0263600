package io.evenflow.tools.files;

import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A result that takes the place of an earlier file only once it is whole. Until then it is a draft in the same folder.
 * A pipe, a device or an open descriptor has nothing to replace, and is written directly.
 *
 * <p>It uses no channel, since the interrupt from a signal would close one.
 */
public final class OutputFile implements AutoCloseable {
    /** Linux's own limit. */
    private static final int MAX_LINKS = 40;

    private final Path name;
    private final Path target;
    private final FileOutputStream out;

    /** Whether the stream is standard output or standard error, and so must stay open. */
    private final boolean borrowed;

    /** The draft, for as long as closing should delete it. */
    private @Nullable Path draft;

    private OutputFile(Path name, Path target, FileOutputStream out, boolean borrowed, @Nullable Path draft) {
        this.name = name;
        this.target = target;
        this.out = out;
        this.borrowed = borrowed;
        this.draft = draft;
    }

    /**
     * Starts a file, and leaves an earlier one as it is.
     *
     * @throws UncheckedIOException if it cannot be written
     */
    public static OutputFile open(Path name) {
        try {
            Path target = followLinks(name);
            FileDescriptor standard = standardStream(name);
            if (standard != null) {
                return new OutputFile(name, target, new FileOutputStream(standard), true, null);
            } else if (isDescriptor(target) || (Files.exists(target) && !Files.isRegularFile(target))) {
                return new OutputFile(name, target, new FileOutputStream(name.toFile(), true), false, null);
            } else if (Files.exists(target) && !Files.isWritable(target)) {
                // A rename would not ask.
                throw new AccessDeniedException(name.toString());
            }
            return beside(name, target);
        } catch (IOException e) {
            throw FileFailure.of("cannot write " + name, e);
        }
    }

    private static OutputFile beside(Path name, Path target) {
        Path draft = target.resolveSibling("evenflow-" + UUID.randomUUID() + ".part");
        try {
            if (Files.exists(target)) {
                // The copy is emptied at once. It is made for its owner, its permissions and its access list.
                Files.copy(target, draft, StandardCopyOption.COPY_ATTRIBUTES);
            }
            return new OutputFile(name, target, new FileOutputStream(draft.toFile()), false, draft);
        } catch (IOException e) {
            boolean unused = draft.toFile().delete();
            throw FileFailure.of("cannot write " + name + " through a new file in " + target.getParent(), e);
        }
    }

    /** Returns where a name leads, even if no file is there yet. It does not follow a descriptor's link. */
    private static Path followLinks(Path name) throws IOException {
        Path path = name.toAbsolutePath();
        for (int links = 0; links <= MAX_LINKS; links++) {
            Path folder = path.getParent();
            path = folder == null ? path : folder.toRealPath().resolve(path.getFileName());
            if (isDescriptor(path) || !Files.isSymbolicLink(path)) {
                return path;
            }
            path = path.resolveSibling(Files.readSymbolicLink(path));
        }
        throw new FileSystemException(name.toString(), null, "too many levels of symbolic links");
    }

    private static boolean isDescriptor(Path path) {
        return path.startsWith("/proc") || path.startsWith("/dev/fd");
    }

    /** A second opening of such a stream's file would have a position of its own, and the two would overwrite. */
    private static @Nullable FileDescriptor standardStream(Path name) throws IOException {
        if (isOpenAs(name, "/dev/stdout")) {
            return FileDescriptor.out;
        }
        return isOpenAs(name, "/dev/stderr") ? FileDescriptor.err : null;
    }

    private static boolean isOpenAs(Path name, String stream) throws IOException {
        return Files.exists(name) && new File(stream).exists() && Files.isSameFile(name, Path.of(stream));
    }

    /** Returns whether two names, through any links, are one regular file or would become one. */
    public static boolean isSame(Path first, Path second) {
        try {
            return Files.exists(first)
                    ? Files.isRegularFile(first) && Files.isSameFile(first, second)
                    : followLinks(first).equals(followLinks(second));
        } catch (IOException e) {
            // Whoever opens the file reports what is wrong with it.
            return false;
        }
    }

    /**
     * Adds text, in UTF-8.
     *
     * @throws UncheckedIOException if that fails
     */
    public void write(String text) {
        try {
            out.write(text.getBytes(StandardCharsets.UTF_8));
        } catch (IOException e) {
            throw FileFailure.of("cannot write " + name, e);
        }
    }

    /**
     * Gives the file its name, now that it is whole.
     *
     * @throws UncheckedIOException if that fails
     */
    public void commit() {
        Path whole = draft;
        if (whole == null) {
            return;
        }
        try {
            // Some file systems report a full disk only now.
            out.getFD().sync();
            out.close();
            replaceWith(whole);
        } catch (IOException e) {
            throw keepDraft(FileFailure.of("cannot write " + name, e));
        }
    }

    private void replaceWith(Path whole) throws IOException {
        try {
            Files.move(whole, target, StandardCopyOption.ATOMIC_MOVE);
        } catch (FileSystemException e) {
            // Nothing can be renamed over a file that is mounted into a container, or over another user's in /tmp.
            try (InputStream in = new FileInputStream(whole.toFile());
                    FileOutputStream inPlace = new FileOutputStream(target.toFile())) {
                in.transferTo(inPlace);
            }
        }
    }

    /** Keeps the draft after a failure, if it holds anything, and returns the failure with the draft's name added. */
    public UncheckedIOException keepDraft(UncheckedIOException failure) {
        Path kept = draft;
        if (kept == null || kept.toFile().length() == 0) {
            return failure;
        }
        draft = null;
        return new UncheckedIOException(
                failure.getMessage() + "; what was written is in " + kept, new IOException(failure));
    }

    /** Closes the file. Unless it was committed, the earlier one stays. */
    @Override
    public void close() {
        if (draft != null) {
            boolean unused = draft.toFile().delete();
        }
        try {
            if (!borrowed) {
                out.close();
            }
        } catch (IOException e) {
            // The stream has no buffer, so nothing is left to lose.
        }
    }
}
