package io.evenflow.tools.doctor;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The files in which Linux describes itself, under a root folder. */
record HostFiles(Path root) {
    /** Returns a file's text without its outer white space, or nothing if it cannot be read. */
    String read(String path) {
        // As a stream: a sysctl gives its value only to a first read that has room for all of it.
        try (InputStream in = Files.newInputStream(root.resolve(path))) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8).strip();
        } catch (IOException e) {
            return "";
        }
    }

    /** Returns the first group of a pattern's first match in a file, or nothing. */
    String find(String path, String regex) {
        Matcher match = Pattern.compile(regex, Pattern.MULTILINE).matcher(read(path));
        return match.find() ? match.group(1) : "";
    }

    /** Returns the command that installs a package, by its Debian name or its usual one, or null if none is known. */
    @Nullable
    String install(String debianName, String name) {
        if (has("apt-get")) {
            return "sudo apt-get install " + debianName;
        } else if (has("zypper")) {
            return "sudo zypper install " + debianName;
        } else if (has("dnf")) {
            return "sudo dnf install " + name;
        }
        return has("pacman") ? "sudo pacman -S " + name : null;
    }

    private boolean has(String command) {
        return Files.exists(root.resolve("usr/bin").resolve(command));
    }
}
