package io.evenflow.perf.peer;

import io.aeron.Aeron;
import io.aeron.CommonContext;
import io.aeron.ExclusivePublication;
import io.aeron.Subscription;
import io.aeron.driver.MediaDriver;
import io.aeron.driver.ThreadingMode;
import io.aeron.logbuffer.BufferClaim;
import io.aeron.logbuffer.FragmentHandler;
import io.aeron.logbuffer.FrameDescriptor;
import io.aeron.protocol.DataHeaderFlyweight;
import io.evenflow.linux.process.Affinity;
import io.evenflow.perf.testbed.Testbed;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import org.agrona.BitUtil;
import org.agrona.concurrent.AgentInvoker;

/** One end of the Aeron peer: the application and an embedded driver, on one spinning thread. */
final class AeronEnd {
    private static final int STREAM = 1;
    private static final int TERM_BYTES = 16 << 20;
    private static final int MESSAGES_PER_TURN = 16;
    private static final int SENDS_PER_STATUS_POLL = 32;
    private static final long WARM_UP_NS = 2_000_000_000L;
    private static final long TAIL_NS = 200_000_000;
    private static final long CONNECT_WAIT_NS = 20_000_000_000L;

    private final Aeron aeron;
    private final AgentInvoker driver;
    private final String channel;
    private final long testNs;
    private long receivedBytes;

    private AeronEnd(Aeron aeron, AgentInvoker driver, String endpoint, int seconds) {
        this.aeron = aeron;
        this.driver = driver;
        channel = "aeron:udp?endpoint=" + endpoint;
        testNs = TimeUnit.SECONDS.toNanos(seconds);
    }

    /** Takes the end, the endpoint, the CPU, the datagram length, the socket buffer size and the seconds. */
    public static void main(String[] args) throws TimeoutException {
        int mtu = BitUtil.align(Integer.parseInt(args[3]), FrameDescriptor.FRAME_ALIGNMENT);
        int bufferBytes = Integer.parseInt(args[4]);
        MediaDriver.Context settings = new MediaDriver.Context()
                .threadingMode(ThreadingMode.INVOKER)
                .mtuLength(mtu)
                .socketSndbufLength(bufferBytes)
                .socketRcvbufLength(bufferBytes)
                .initialWindowLength(Math.min(bufferBytes, TERM_BYTES / 2))
                .publicationTermBufferLength(TERM_BYTES)
                .termBufferSparseFile(false)
                .sendToStatusMessagePollRatio(SENDS_PER_STATUS_POLL)
                .aeronDirectoryName(CommonContext.generateRandomDirName())
                .dirDeleteOnShutdown(true);
        try (MediaDriver driver = MediaDriver.launch(settings);
                Aeron aeron = Aeron.connect(new Aeron.Context()
                        .aeronDirectoryName(driver.aeronDirectoryName())
                        .useConductorAgentInvoker(true)
                        .driverAgentInvoker(driver.sharedAgentInvoker()))) {
            AeronEnd end = new AeronEnd(aeron, driver.sharedAgentInvoker(), args[1], Integer.parseInt(args[5]));
            Affinity.pin(Integer.parseInt(args[2]));
            if (Testbed.Role.valueOf(args[0]) == Testbed.Role.SENDER) {
                end.send(mtu - DataHeaderFlyweight.HEADER_LENGTH);
            } else {
                System.out.println(end.receive());
            }
        }
    }

    private void send(int messageBytes) throws TimeoutException {
        ExclusivePublication publication = aeron.addExclusivePublication(channel, STREAM);
        awaitConnection(publication::isConnected);
        BufferClaim claim = new BufferClaim();
        spin(WARM_UP_NS + testNs + TAIL_NS, () -> {
            if (publication.tryClaim(messageBytes, claim) > 0) {
                claim.commit();
            }
        });
    }

    /** Returns the bits of UDP payload a second. Each message fills one datagram. */
    private double receive() throws TimeoutException {
        Subscription subscription = aeron.addSubscription(channel, STREAM);
        awaitConnection(subscription::isConnected);
        FragmentHandler counter = (_, _, _, header) -> receivedBytes += header.frameLength();
        Runnable poll = () -> subscription.poll(counter, MESSAGES_PER_TURN);
        spin(WARM_UP_NS, poll);
        receivedBytes = 0;
        long tookNs = spin(testNs, poll);
        return (double) receivedBytes * 8e9 / (double) tookNs;
    }

    private void awaitConnection(BooleanSupplier connected) throws TimeoutException {
        for (long waitedNs = 0; !connected.getAsBoolean(); waitedNs += spin(1_000_000, Thread::onSpinWait)) {
            if (waitedNs > CONNECT_WAIT_NS) {
                throw new TimeoutException("the other end did not connect");
            }
        }
    }

    /** Alternates the work with the driver's duty cycle, and returns the time that really passed. */
    private long spin(long durationNs, Runnable work) {
        long startNs = System.nanoTime();
        long elapsedNs;
        do {
            for (int i = 0; i < MESSAGES_PER_TURN; i++) {
                work.run();
                driver.invoke();
            }
            aeron.conductorAgentInvoker().invoke();
            elapsedNs = System.nanoTime() - startNs;
        } while (elapsedNs < durationNs);
        return elapsedNs;
    }
}
