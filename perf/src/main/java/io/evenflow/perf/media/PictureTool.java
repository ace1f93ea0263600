package io.evenflow.perf.media;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Real video and AAC from ffmpeg through a pair of relays. With its headers the stream needs about 6.25 Mbit/s.
 *
 * @param encoding ffmpeg's name for the encoder, and its flags
 */
public record PictureTool(MediaRelay relay, String encoding) implements TrafficTool {
    /** The files that have been encoded, by their flags and length. */
    private static final Map<String, Path> ORIGINALS = new HashMap<>();

    @Override
    public String label() {
        return relay.label;
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        Testbed testbed = run.testbed();
        int length = run.seconds() * TraceTool.TIME_FACTOR;
        Path original = encode(testbed, encoding, length);
        Path received = testbed.newFile();
        RelayedStream stream = new RelayedStream(run, relay, 200);
        String input = "udp://127.0.0.1:" + MediaRelay.INPUT_PORT + "?pkt_size=1316";
        run.startOn("a", ffmpeg("-re -i").add(original).addWords("-c copy -f mpegts " + input))
                .finish(length);
        try (OutputStream out = Files.newOutputStream(received)) {
            for (StreamRecorder.Arrival arrival : stream.finish()) {
                out.write(arrival.bytes().array());
            }
        }
        // The original is not MPEG-TS, whose grouped audio would make ffmpeg send five pictures at a time.
        Path sent = testbed.newFile();
        testbed.output(ffmpeg("-i").add(original).addWords("-c copy -f mpegts").add(sent));
        String decode = "-map 0:v -fps_mode passthrough";
        List<String> pictures = checksums(testbed, sent, decode);
        List<String> decoded = checksums(testbed, received, decode);
        List<String> audio = checksums(testbed, sent, "-map 0:a -c copy");
        List<String> heard = checksums(testbed, received, "-map 0:a -c copy");
        return Map.of(
                BenchMetric.EXACT_PICTURES, percent(pictures.stream().filter(decoded::contains), pictures),
                BenchMetric.DAMAGED_PICTURES,
                        percent(decoded.stream().filter(each -> !pictures.contains(each)), pictures),
                BenchMetric.AUDIO_LOST, percent(audio.stream().filter(each -> !heard.contains(each)), audio));
    }

    private static double percent(Stream<String> some, List<String> all) {
        return 100.0 * (double) some.count() / all.size();
    }

    static Path encode(Testbed testbed, String encoding, int seconds) throws IOException, InterruptedException {
        String flags =
                "-f lavfi -i testsrc2=size=1280x720:rate=30,noise=alls=12:allf=t -f lavfi -i anoisesrc=seed=1 -t "
                        + seconds
                        + " -b:v 5700k -maxrate 5700k -bufsize 1000k -c:v "
                        + encoding + " -c:a aac -b:a 128k -f matroska";
        if (!ORIGINALS.containsKey(flags)) {
            Path file = testbed.newFile();
            testbed.output(ffmpeg(flags).add(file));
            ORIGINALS.put(flags, file);
        }
        return ORIGINALS.get(flags);
    }

    /** Returns the MD5 of each frame that ffmpeg gets from a file, however damaged that is. */
    private static List<String> checksums(Testbed testbed, Path file, String selection)
            throws IOException, InterruptedException {
        ProcessCommand command =
                ffmpeg("-max_error_rate 1 -f mpegts -i").add(file).addWords(selection + " -f framemd5 -");
        return testbed.output(command)
                .text()
                .lines()
                .filter(line -> !line.startsWith("#"))
                .map(line -> line.split(",", -1)[5])
                .toList();
    }

    static ProcessCommand ffmpeg(String flags) {
        return ProcessCommand.of("ffmpeg", "-nostdin", "-v", "fatal").addWords(flags);
    }
}
