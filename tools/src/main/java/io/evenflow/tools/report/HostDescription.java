package io.evenflow.tools.report;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Describes this host, as iperf3's {@code system_info} does. */
public final class HostDescription {
    private static final String TEXT = read();

    private HostDescription() {}

    /** Returns what {@code uname -snrvm} prints, or as much of it as can be read. */
    public static String text() {
        return TEXT;
    }

    private static String read() {
        String machine = System.getProperty("os.arch").replace("amd64", "x86_64");
        return Stream.concat(
                        Stream.of("ostype", "hostname", "osrelease", "version").map(HostDescription::kernel),
                        Stream.of(machine))
                .filter(part -> !part.isEmpty())
                .collect(Collectors.joining(" "));
    }

    private static String kernel(String name) {
        try (InputStream in = new FileInputStream("/proc/sys/kernel/" + name)) {
            return new String(in.readNBytes(256), StandardCharsets.UTF_8).strip();
        } catch (IOException e) {
            return "";
        }
    }
}
