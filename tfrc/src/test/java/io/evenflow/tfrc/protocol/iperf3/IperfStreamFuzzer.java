package io.evenflow.tfrc.protocol.iperf3;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Arrays;
import org.agrona.concurrent.UnsafeBuffer;

/** A stream takes any datagrams, sends no more than a reply to each, and counts no more than came. */
public final class IperfStreamFuzzer {
    private static final int MAX_LENGTH = 24;

    private IperfStreamFuzzer() {}

    /** The first byte chooses the end, and each datagram follows its length. */
    public static void fuzzerTestOneInput(byte[] input) {
        int mode = input.length == 0 ? 0 : input[0];
        int[] sent = {0};
        Measurements local = new Measurements();
        ConnectionContext context = new ConnectionContext((_, _, _) -> sent[0]++, local, new Measurements());
        IperfConnection end = (mode & 1) == 0
                ? new IperfReceiver(FlowSettings.defaults(), context, (_, _, _) -> {}, (mode & 2) == 0, 0)
                : new IperfSender(FlowSettings.defaults(), context, (mode & 2) == 0, 0);
        end.connect((mode & 4) == 0, 1);
        end.onTimer(0);
        int datagrams = 0;
        for (int at = 1; at < input.length; ) {
            int length = Byte.toUnsignedInt(input[at++]) % MAX_LENGTH;
            end.onDatagram(new UnsafeBuffer(Arrays.copyOfRange(input, at, at + length)), 0, length, 0, ++datagrams);
            at += length;
        }
        end.close(datagrams);

        assertTrue(sent[0] <= datagrams + 1);
        assertTrue(local.get(Counter.PACKETS_RECEIVED) <= datagrams && local.get(Counter.PACKETS_LOST) >= 0);
    }
}
