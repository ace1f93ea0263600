package io.evenflow.tools.cli.iperf;

import io.evenflow.linux.process.ThisProcess;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Puts a server in the background. A JVM cannot fork, so it starts itself again, and waits until the copy listens. */
final class Daemon {
    /** Marks the copy's environment. */
    private static final String VARIABLE = "EVENFLOW_IS_DAEMON";

    private static final String READY = "evenflow daemon ready";

    private Daemon() {}

    static boolean isThisProcess() {
        return System.getenv(VARIABLE) != null;
    }

    /** Starts the copy, passes on what it says until it listens or exits, and returns whether it listens. */
    static boolean start(PrintWriter err) {
        try {
            List<String> command = new ArrayList<>(
                    List.of(Files.readString(Path.of("/proc/self/cmdline")).split("\0", -1)));
            command.removeLast();
            command.set(0, Path.of("/proc/self/exe").toRealPath().toString());
            ProcessBuilder copy = new ProcessBuilder(command)
                    .redirectInput(new File("/dev/null"))
                    .redirectOutput(ProcessBuilder.Redirect.DISCARD);
            copy.environment().put(VARIABLE, "1");
            BufferedReader said = copy.start().errorReader(StandardCharsets.UTF_8);
            for (String line = said.readLine(); line != null; line = said.readLine()) {
                if (line.equals(READY)) {
                    return true;
                }
                err.println(line);
            }
            return false;
        } catch (IOException e) {
            throw new UncheckedIOException("unable to become a daemon: " + e.getMessage(), e);
        }
    }

    /** In the copy: leaves the terminal, and lets the first process exit. Standard error then leads nowhere. */
    static void detach(PrintWriter err) {
        ThisProcess.leaveTerminal();
        err.println(READY);
        err.flush();
    }
}
