package io.evenflow.tools.tester.search;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.tester.common.ImixSource;
import io.evenflow.tools.tester.measure.Framing;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * The Ethernet frames of a trial, with their check sequence: of one size, or IMIX.
 *
 * @param frames the lengths that are sent in turn
 */
record FrameSize(List<Integer> frames, Framing framing) {
    private static final String IMIX = "imix";
    private static final int SHORTEST_FRAME = 64;

    /** RFC 2544 §9.1, after the shortest. */
    private static final List<Integer> STANDARD = List.of(128, 256, 512, 1024, 1280, 1518);

    /**
     * Reads sizes as the user wrote them. None means those of RFC 2544.
     *
     * @throws IllegalArgumentException naming a size that cannot exist
     */
    static List<FrameSize> parse(List<String> words, Framing framing) {
        int least = framing.frameBytes(TestPlan.TRIAL_HEADER_LENGTH);
        Stream<List<Integer>> sizes = words.isEmpty()
                ? Stream.concat(Stream.of(least), STANDARD.stream()).map(List::of)
                : words.stream().map(word -> framesOf(word.strip(), least, framing));
        return sizes.distinct().map(frames -> new FrameSize(frames, framing)).toList();
    }

    private static List<Integer> framesOf(String word, int least, Framing framing) {
        if (word.toLowerCase(Locale.ROOT).equals(IMIX)) {
            return ImixSource.FRAMES.stream()
                    .map(frame -> Math.max(frame, least))
                    .toList();
        } else if (!word.matches("\\d{1,9}")) {
            throw new IllegalArgumentException("--frame-sizes takes numbers of bytes, or imix, not '" + word + "'");
        }
        int bytes = Integer.parseInt(word);
        int most = framing.frameBytes(FlowSettings.MAX_DATAGRAM_LENGTH);
        String start = "a frame of " + bytes + " bytes ";
        if (bytes < SHORTEST_FRAME) {
            throw new IllegalArgumentException(start + "is shorter than Ethernet's least, " + SHORTEST_FRAME);
        } else if (bytes < least) {
            throw new IllegalArgumentException(
                    start + "cannot hold the headers of IPv6, UDP and a trial; use " + least + " or more, or IPv4");
        } else if (bytes > most) {
            throw new IllegalArgumentException(start + "is longer than UDP can fill; use " + most + " or fewer");
        }
        return List.of(bytes);
    }

    boolean isMixed() {
        return frames.size() > 1;
    }

    int longest() {
        return Collections.max(frames);
    }

    double meanBytes() {
        return frames.stream().mapToInt(Integer::intValue).average().orElseThrow();
    }

    /** Returns the mean bits of UDP payload in a frame, in which a flow's cap is counted. */
    double datagramBits() {
        return Byte.SIZE * (meanBytes() - framing.frameBytes(0));
    }

    /** Returns the mean bits of a link's time that a frame takes. */
    double lineBits() {
        return Byte.SIZE * (meanBytes() + Framing.GAP_BYTES);
    }
}
