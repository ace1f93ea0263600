package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.crypto.JdkAead;
import io.evenflow.tfrc.core.crypto.KeyWorker;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.testing.VirtualPath;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Two SRT ends on the virtual path, each with the options of an address. */
public final class SrtPath extends VirtualPath {
    public static final String PASSPHRASE = "passphrase=correct-horse";

    static final int EVENFLOW_FLAG = 1 << 30;
    static final int FILTER_FLAG = 0x80;

    /** The first sequence number, or -1 for a random one. */
    int initialSequence = -1;

    /** The listener's address, as the caller is told it. */
    InetSocketAddress server = SERVER;

    KeyWorker keyWorker = KeyWorker.AT_ONCE;

    private final String callerOptions;
    private final String listenerOptions;

    public SrtPath(boolean callerSends, String callerOptions, String listenerOptions) {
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
        return new SrtPath(true, "", "").wireOf(query, random);
    }

    /** Makes each piece of work on keys take a time. */
    SrtPath withKeysAfter(long workNs) {
        keyWorker = work -> {
            later(workNs, work);
            return true;
        };
        return this;
    }

    Wire wireOf(String query, RandomGenerator random) {
        return SrtWire.PROTOCOL
                .factory()
                .apply(new WireContext(
                        random, () -> new HostClock(0, 0), CLIENT, server, options(query), JdkAead::new, keyWorker));
    }

    @Override
    protected Wire newWire(boolean connects, RandomGenerator random, HostClock clock) {
        return wireOf(connects ? callerOptions : listenerOptions, new RandomGenerator() {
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

    @Override
    protected void offerNewFlow(Packet packet, End to) {
        super.offerNewFlow(packet, to);
        HandshakeAcceptor.Suspended suspended = acceptor.takeSuspended();
        if (suspended != null) {
            resumeWhenReady(suspended);
        }
    }

    private void resumeWhenReady(HandshakeAcceptor.Suspended handshake) {
        if (handshake.isReady()) {
            answer(handshake.resume(listener.now()), listener);
        } else {
            later(MS, () -> resumeWhenReady(handshake));
        }
    }

    /**
     * Makes a handshake show the flags of another implementation. Without Evenflow's own flag, and with TSBPDSND, a
     * receiver gives up late packets.
     */
    static void changeFlags(Packet packet, int clear, int set) {
        if (word(packet, 0) == SrtPacket.HANDSHAKE && word(packet, 9) == SrtHandshake.CONCLUSION) {
            ByteBuffer.wrap(packet.bytes()).putInt(72, word(packet, 18) & ~clear | set);
        }
    }

    /** Makes both ends see a peer that is not Evenflow and keeps deadlines, if it is given every packet. */
    public static void disguise(Packet packet) {
        changeFlags(packet, EVENFLOW_FLAG | FILTER_FLAG, 1);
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
