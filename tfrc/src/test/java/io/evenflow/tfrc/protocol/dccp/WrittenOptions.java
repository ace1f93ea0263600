package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.tfrc.protocol.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Collects the options that the code under test writes, to compare with the examples of the RFCs. */
public final class WrittenOptions {
    private WrittenOptions() {}

    public static List<List<Integer>> written(Consumer<PacketWriter> options) {
        PacketWriter out = new PacketWriter().begin(PacketType.ACK, 1, 44);
        options.accept(out);
        byte[] packet = new byte[PacketWriter.MAX_HEADER_LENGTH];
        out.send(
                new DccpAddresses(1, 2, false, 0),
                (buffer, at, length) -> buffer.getBytes(at, packet, 0, length),
                new byte[0]);
        return Bytes.options(packet);
    }

    public static List<Integer> list(int... bytes) {
        return IntStream.of(bytes).boxed().toList();
    }
}
