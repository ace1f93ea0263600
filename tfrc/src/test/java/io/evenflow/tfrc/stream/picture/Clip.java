package io.evenflow.tfrc.stream.picture;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Video and audio in MPEG-TS from ffmpeg's encoders, and what its decoders make of a copy that has crossed a path. */
final class Clip {
    static final int SECONDS = 20;

    /** The still noise makes keyframes large, and the moving noise fills the bitrate. No two pictures are alike. */
    private static final String SOURCES = "-f lavfi -i testsrc2=size=256x144:rate=30,noise=alls=30,noise=alls=9:allf=t"
            + " -f lavfi -i anoisesrc=seed=1 -t " + SECONDS;

    /** Percentages of the original's pictures, and of its audio frames. */
    record Quality(double exact, double damaged, double audioLost) {}

    private record Checksums(List<String> pictures, List<String> audio) {}

    final byte[] bytes;

    private final Path file;
    private @Nullable Checksums original;

    /** Encodes one, with flags that choose the codec and may replace the bitrate. */
    Clip(Path folder, String flags) throws IOException, InterruptedException {
        file = folder.resolve(Integer.toHexString(flags.hashCode()) + ".ts");
        if (!Files.exists(file)) {
            // Without the last flag, the muxer holds audio back and writes it in bursts.
            ffmpeg(
                    SOURCES + " -threads 1 -b:v 2M -maxrate 2M -bufsize 400k " + flags + " -f mpegts -muxdelay 0.1",
                    file);
        }
        bytes = Files.readAllBytes(file);
    }

    /** Decodes what has arrived. A damaged picture is one that comes out of the decoder, and is none of the clip's. */
    synchronized Quality judge(byte[] arrived) throws IOException, InterruptedException {
        original = original == null ? decode(file) : original;
        Checksums copy = decode(Files.write(Files.createTempFile(file.getParent(), "arrived", ".ts"), arrived));
        double pictures = original.pictures().size();
        return new Quality(
                100 - 100 * lacking(original.pictures(), copy.pictures()) / pictures,
                100 * lacking(copy.pictures(), original.pictures()) / pictures,
                100.0
                        * lacking(original.audio(), copy.audio())
                        / original.audio().size());
    }

    private static long lacking(List<String> wanted, List<String> among) {
        Set<String> present = new HashSet<>(among);
        return wanted.stream().filter(each -> !present.contains(each)).count();
    }

    private static Checksums decode(Path stream) throws IOException, InterruptedException {
        Path pictures = Path.of(stream + ".pictures");
        Path audio = Path.of(stream + ".audio");
        ffmpeg(
                "-max_error_rate 1 -threads 1 -f mpegts -i",
                stream,
                "-map 0:v -fps_mode passthrough -f framemd5",
                pictures,
                "-map 0:a -c copy -f framemd5",
                audio);
        return new Checksums(checksums(pictures), checksums(audio));
    }

    private static List<String> checksums(Path list) throws IOException {
        return Files.readAllLines(list).stream()
                .filter(line -> !line.startsWith("#"))
                .map(line -> line.split(",", -1)[5])
                .toList();
    }

    /** Takes paths, and strings of flags. */
    private static void ffmpeg(Object... arguments) throws InterruptedException {
        ProcessBuilder command = new ProcessBuilder("ffmpeg", "-nostdin", "-y", "-v", "fatal");
        for (Object each : arguments) {
            command.command().addAll(each instanceof String flags ? List.of(flags.split(" ")) : List.of("" + each));
        }
        Process process;
        try {
            process = command.redirectError(ProcessBuilder.Redirect.INHERIT).start();
        } catch (IOException e) {
            process = abort("needs ffmpeg");
        }
        try {
            assertTrue(process.waitFor(5, TimeUnit.MINUTES), "ffmpeg did not finish");
            assertEquals(0, process.exitValue(), () -> String.join(" ", command.command()));
        } finally {
            process.destroyForcibly();
        }
    }
}
