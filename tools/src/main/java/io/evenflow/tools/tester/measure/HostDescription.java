package io.evenflow.tools.tester.measure;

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
                        Stream.of("ostype", "hostname", "osrelease", "version")
                                .map(name -> Sysctl.read("kernel/" + name)),
                        Stream.of(machine))
                .filter(part -> !part.isEmpty())
                .collect(Collectors.joining(" "));
    }
}
