package io.evenflow.tools.files;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;

/** Words for a file that could not be read or written. */
public final class FileFailure {
    private FileFailure() {}

    /** Returns an exception whose message is one line: what failed, and why. */
    public static UncheckedIOException of(String what, IOException cause) {
        return new UncheckedIOException(what + ": " + reason(cause), cause);
    }

    /** Returns the cause alone. The JDK's messages give the path as well, or nothing but the path. */
    public static String reason(IOException cause) {
        return switch (cause) {
            case NoSuchFileException _ -> "no such file or folder";
            case AccessDeniedException _ -> "permission denied";
            case FileSystemException other -> String.valueOf(other.getReason());
            case FileNotFoundException _ -> String.valueOf(cause.getMessage()).replaceFirst("(?s).* \\((.*)\\)$", "$1");
            default -> String.valueOf(cause.getMessage());
        };
    }
}
