package io.evenflow.tools.relay;

import io.evenflow.flow.Counter;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * One of the relay's figures, as the summary and the metrics both show it.
 *
 * @param phrase what a count of it is, to follow the number
 */
record Figure(String key, String phrase, LongSupplier count) {
    /** Returns every count. The first three are the datagrams in, their bytes, and the datagrams out. */
    static List<Figure> all(Books books, Input input, Output output) {
        List<Figure> figures = new ArrayList<>(List.of(
                new Figure("datagrams_in", "datagrams in", books::datagramsIn),
                new Figure("bytes_in", "bytes in", books::bytesIn),
                new Figure("datagrams_out", "datagrams out", () -> output.total(Counter.PAYLOADS_SENT))));
        for (Drop drop : Drop.values()) {
            figures.add(new Figure(
                    "dropped_" + drop.key(), "dropped as they " + drop.phrase, () -> books.dropped(drop, output)));
        }
        figures.add(new Figure(
                "input_lost_packets", "packets lost before the input", () -> input.total(Counter.PACKETS_LOST)));
        figures.add(new Figure(
                "input_socket_drops",
                "of the lost dropped by the input's full socket (see -w and evenflow doctor)",
                () -> input.total(Counter.SOCKET_DROPS)));
        figures.add(new Figure(
                "input_incomplete",
                "datagrams that lost a part before the input",
                () -> input.total(Counter.PAYLOADS_INCOMPLETE)));
        figures.add(new Figure(
                "output_unreachable",
                "signs that nothing listens at the output",
                () -> output.total(Counter.UNREACHABLE_ERRORS)));
        return figures;
    }
}
