package io.evenflow.tools.result.text;

import io.evenflow.tools.result.model.PingResult.PingCounters;
import java.util.List;
import java.util.Map;

/** A ping's counters in words, for the text and the page alike. */
public final class PingWords {
    public static final String SKIPPED = "Sending time skipped because this host fell behind";

    private PingWords() {}

    /** Returns each count under its words. */
    public static List<Map.Entry<String, Long>> counts(PingCounters counters) {
        return List.of(
                Map.entry("Probes that this host refused to send, counted as lost", counters.sendErrors()),
                Map.entry("Answers that this host's socket dropped, counted as lost", counters.socketDrops()),
                Map.entry("Datagrams that answered no recent probe", counters.ignoredDatagrams()),
                Map.entry("Answers with no RTT, because the clock was stepped", counters.clockSteps()),
                Map.entry(
                        "RTTs timed without the kernel, which include this host's own delay",
                        counters.timedInUserSpace()),
                Map.entry("RTTs not reduced by an impossible holding time", counters.holdingIgnored()));
    }
}
