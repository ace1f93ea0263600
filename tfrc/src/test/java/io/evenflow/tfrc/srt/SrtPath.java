package io.evenflow.tfrc.srt;

import io.evenflow.tfrc.testing.VirtualPath;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tfrc.wire.WireContext;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Two SRT ends on the virtual path, each with the options of an address. */
final class SrtPath extends VirtualPath {
    static final String PASSPHRASE = "passphrase=correct-horse";

    /** The first sequence number, or -1 for a random one. */
    int initialSequence = -1;

    private final String callerOptions;
    private final String listenerOptions;

    SrtPath(boolean callerSends, String callerOptions, String listenerOptions) {
        super(SrtWire.PROTOCOL, callerSends);
        this.callerOptions = callerOptions;
        this.listenerOptions = listenerOptions + (callerSends ? "" : "&peer=receives");
        settings = settings.withDatagramLength(SrtPacket.MAX_LENGTH);
    }

    static Map<String, String> options(String query) {
        return Stream.of(query.split("&"))
                .filter(each -> !each.isEmpty())
                .map(each -> each.split("=", 2))
                .collect(Collectors.toMap(each -> each[0], each -> each[1]));
    }

    static Wire wire(String query, RandomGenerator random) {
        return SrtWire.PROTOCOL
                .factory()
                .apply(new WireContext(random, () -> new HostClock(0, 0), CLIENT, SERVER, options(query)));
    }

    @Override
    protected Wire newWire(boolean connects, RandomGenerator random, HostClock clock) {
        return wire(connects ? callerOptions : listenerOptions, new RandomGenerator() {
            @Override
            public long nextLong() {
                return random.nextLong();
            }

            @Override
            public int nextInt(int bound) {
                return initialSequence < 0 ? random.nextInt(bound) : initialSequence;
            }
        });
    }

    static int word(Packet packet, int index) {
        return ByteBuffer.wrap(packet.bytes()).getInt(Integer.BYTES * index);
    }

    /** Returns the logged packets that start with a word. */
    List<Packet> control(int type) {
        return log.stream().filter(packet -> word(packet, 0) == type).toList();
    }

    List<Packet> data() {
        return log.stream().filter(packet -> word(packet, 0) >= 0).toList();
    }

    /** Returns a control packet for an end of the open connection. */
    byte[] forge(End to, int type, int... content) {
        Packet real = log.reversed().stream()
                .filter(each -> !each.from().equals(to) && word(each, 3) != 0)
                .findFirst()
                .orElseThrow();
        ByteBuffer packet = ByteBuffer.allocate(16 + 4 * content.length)
                .putInt(type)
                .putInt(0)
                .putInt(word(real, 2))
                .putInt(word(real, 3));
        IntStream.of(content).forEach(packet::putInt);
        return packet.array();
    }
}
