package io.evenflow.tools.srt;

import io.evenflow.tools.testing.Ports;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A program that {@link SrtPairings} runs in a namespace, with pipes to both ends of it. It lives 55 s at most. */
final class PeerProcess implements AutoCloseable {
    private final Process process;
    private final StringBuffer log = new StringBuffer();

    /** Starts it. Its standard error goes to its log, and so does its output if no check is given. */
    PeerProcess(String namespace, List<String> command, StreamCheck output) throws IOException {
        process = new ProcessBuilder(Stream.concat(
                                Stream.of("ip", "netns", "exec", namespace, "timeout", "-s", "KILL", "55"),
                                command.stream())
                        .toList())
                .start();
        Consumer<byte[]> logger = bytes -> log.append(new String(bytes, StandardCharsets.UTF_8));
        drain(process.getErrorStream(), logger);
        drain(process.getInputStream(), output == null ? logger : output::add);
    }

    private static void drain(InputStream pipe, Consumer<byte[]> reader) {
        Thread.ofPlatform().daemon().start(() -> {
            byte[] bytes = new byte[1 << 16];
            try {
                for (int length; (length = pipe.read(bytes)) >= 0; ) {
                    reader.accept(Arrays.copyOf(bytes, length));
                }
            } catch (IOException ended) {
                // The process has been ended, and the verdict shows whether anything is missing.
            }
        });
    }

    /** Waits until it has bound a port. */
    void awaitBound(int port) throws IOException, InterruptedException {
        Ports.awaitBound(process.pid(), port);
    }

    /** Waits for a pattern in its log. */
    void await(String regex) throws IOException, InterruptedException {
        Pattern pattern = Pattern.compile(regex);
        while (!pattern.matcher(log.toString()).find()) {
            if (process.waitFor(20, TimeUnit.MILLISECONDS)) {
                throw new IOException("it ended before it said " + regex + ":\n" + log);
            }
        }
    }

    void write(byte[] payload) throws IOException {
        OutputStream pipe = process.getOutputStream();
        pipe.write(payload);
        pipe.flush();
    }

    /** Ends it, and prints its log as standard error. */
    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly().onExit().join();
        System.err.print(log);
    }
}
