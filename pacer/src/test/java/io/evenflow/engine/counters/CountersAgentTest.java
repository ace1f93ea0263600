package io.evenflow.engine.counters;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import io.evenflow.CounterTypes;
import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.engine.PacingEngine;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.flow.PayloadHandler;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.status.CountersManager;
import org.agrona.concurrent.status.CountersReader;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Reads what is published through Agrona's own reader. Only the test moves the engine, and the agent's clock. */
@Timeout(60)
class CountersAgentTest {
    private static final FlowSettings CAPPED = FlowSettings.defaults().withMaxBitsPerSecond(8_000_000);
    private static final PayloadHandler DISCARD = (buffer, offset, length) -> {};

    private final List<String> notices = new ArrayList<>();
    private final Engine engine = Engine.start(
            EngineSettings.defaults().withThreading(Threading.CALLER).withNoticeHandler(notices::add));
    private CountersManager manager;
    private CountersReader reader;
    private Agent agent;
    private long nowNs;

    private record Row(int typeId, long flow, String name, String label, long value) {}

    @AfterEach
    void close() {
        engine.close();
    }

    private void publishTo(int capacity) {
        UnsafeBuffer metadata = new UnsafeBuffer(ByteBuffer.allocateDirect(capacity * CountersReader.METADATA_LENGTH));
        UnsafeBuffer values = new UnsafeBuffer(ByteBuffer.allocateDirect(capacity * CountersReader.COUNTER_LENGTH));
        manager = new CountersManager(metadata, values);
        reader = new CountersReader(metadata, values);
        agent = ((PacingEngine) engine).countersAgent(manager, () -> nowNs);
    }

    /** Runs a round, and returns its number of turns. */
    private int round() throws Exception {
        nowNs += CountersAgent.PERIOD_NS;
        int turns = 0;
        while (agent.doWork() > 0) {
            turns++;
        }
        return turns;
    }

    private List<Row> rows() {
        List<Row> rows = new ArrayList<>();
        reader.forEach((id, typeId, key, label) -> rows.add(new Row(
                typeId,
                key.getLong(CounterTypes.FLOW_NUMBER_OFFSET),
                key.getStringAscii(CounterTypes.NAME_OFFSET),
                label,
                reader.getCounterValue(id))));
        return rows;
    }

    private Row row(String name) {
        return rows().stream()
                .filter(row -> row.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    private Sender connect(FlowSettings settings) throws InterruptedException {
        int port = engine.listen("tfrc://127.0.0.1:0", FlowAcceptor.receiving(DISCARD))
                .localAddress()
                .getPort();
        Sender sender = engine.openSender("tfrc://127.0.0.1:" + port, settings);
        sender.awaitOpen();
        return sender;
    }

    private void send(Sender sender, int packets) {
        long total = sender.get(Counter.PACKETS_SENT) + packets;
        IntStream.range(0, packets).forEach(_ -> sender.offer(new byte[1000]));
        while (sender.get(Counter.PACKETS_SENT) < total) {
            engine.poll();
        }
    }

    private Flow bind() throws InterruptedException {
        Flow flow = engine.openReceiver("udp://127.0.0.1:0", FlowSettings.defaults(), DISCARD);
        flow.awaitOpen();
        return flow;
    }

    @Test
    void publishesEachFigureThatIsNotZeroAndFollowsIt() throws Exception {
        Sender sender = connect(CAPPED.withStreamId("camera-1"));
        publishTo(256);
        send(sender, 7);
        round();
        Row sent = row("PACKETS_SENT");
        String label = "evenflow PACKETS_SENT: flow=%d local=127.0.0.1:%d peer=127.0.0.1:%d streamid=camera-1"
                .formatted(
                        sent.flow(),
                        sender.socket().localAddress().getPort(),
                        sender.socket().remoteAddress().getPort());
        assertEquals(new Row(5349, sent.flow(), "PACKETS_SENT", label, 7), sent);
        assertEquals(new Row(5348, 0, "FLOWS_ACTIVE", "evenflow FLOWS_ACTIVE: engine", 2), row("FLOWS_ACTIVE"));
        assertEquals(5350, row("DATAGRAM_LENGTH").typeId());
        assertEquals(1400, row("DATAGRAM_LENGTH").value());
        assertFalse(rows().stream().anyMatch(row -> row.name().equals("PICTURES_DROPPED")));

        send(sender, 3);
        assertEquals(0, agent.doWork());
        round();
        assertEquals(10, row("PACKETS_SENT").value());
    }

    @Test
    void freesAFlowsCountersWhenItEndsAndItsOwnWhenItCloses() throws Exception {
        publishTo(256);
        int others = manager.allocate("the application's");
        Sender sender = connect(CAPPED);
        send(sender, 1);
        round();
        sender.abort("enough");
        while (row("FLOWS_ACTIVE").value() > 0) {
            engine.poll();
            round();
        }
        assertEquals(2, row("FLOWS_STARTED").value());
        assertEquals(2, row("FLOWS_FAILED").value());
        assertEquals(256 - 1 - 4, manager.available());

        send(connect(CAPPED), 1);
        round();
        agent.onClose();
        agent.onClose();
        round();
        assertEquals(256 - 1, manager.available());
        assertEquals("the application's", reader.getCounterLabel(others));
    }

    @Test
    void aFlowThatReconnectsHasOneSetOfCounters() throws Exception {
        publishTo(256);
        send(connect(CAPPED.withReconnect(true)), 4);
        round();
        assertEquals(
                List.of(4L),
                rows().stream()
                        .filter(row -> row.name().equals("PACKETS_SENT"))
                        .map(Row::value)
                        .toList());
    }

    @Test
    void aFullManagerHarmsNoFlowAndIsUsedOnceItHasRoom() throws Exception {
        publishTo(64);
        int[] others = IntStream.range(0, 60).map(_ -> manager.allocate("")).toArray();
        Sender sender = connect(CAPPED);
        send(sender, 5);
        round();
        round();
        assertTrue(row("COUNTERS_UNPUBLISHED").value() > 0);
        assertEquals(
                1,
                notices.stream()
                        .filter(line -> line.contains("CountersManager"))
                        .count());
        assertEquals(Flow.State.OPEN, sender.state());

        IntStream.of(others).forEach(manager::free);
        round();
        round();
        assertEquals(0, row("COUNTERS_UNPUBLISHED").value());
        assertEquals(5, row("PACKETS_SENT").value());
    }

    @Test
    void masksAStreamIdAndCutsItBetweenCharacters() throws Exception {
        publishTo(256);
        send(connect(CAPPED.withStreamId("publish:news:alice:hunter2")), 1);
        send(connect(CAPPED.withStreamId("€".repeat(85))), 1);
        round();
        Set<String> shown = rows().stream()
                .filter(row -> row.flow() > 0)
                .map(row -> row.label().replaceFirst(".* streamid=", ""))
                .collect(Collectors.toSet());
        // The sign has 3 bytes, so 42 fit in 128.
        assertEquals(Set.of("publish:news:***", "€".repeat(42) + "..."), shown);
    }

    @Test
    void spreadsARoundOverTurnsAndAllocatesNothingEvenWhileTheManagerIsFull() throws Exception {
        publishTo(8);
        send(connect(CAPPED), 5);
        for (int i = 0; i < 40; i++) {
            bind();
        }
        round();
        assertTrue(round() > 42 / 8);
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = threads.getCurrentThreadAllocatedBytes();
        for (int i = 0; i < 2000; i++) {
            round();
        }
        long bytes = threads.getCurrentThreadAllocatedBytes() - before;
        // The least object has 16 bytes. The JIT may make this thread resolve a few constants meanwhile.
        assertTrue(bytes < 8 * 2000, bytes + " bytes in 2000 rounds");
    }

    @Test
    void theManualHasARowForEachFigureAndNoOther() throws IOException {
        Set<String> figures = Stream.<Enum<?>[]>of(
                        Counter.values(), Gauge.values(), Latency.values(), CountersAgent.EngineFigure.values())
                .flatMap(Stream::of)
                .map(Enum::name)
                .collect(Collectors.toCollection(TreeSet::new));
        Pattern name = Pattern.compile("`([A-Z_]+)`");
        Set<String> rows = Files.readAllLines(Path.of("../docs/counters.md"), UTF_8).stream()
                .filter(line -> line.startsWith("| `"))
                .flatMap(line ->
                        name.matcher(line.substring(0, line.indexOf('|', 1))).results())
                .map(match -> match.group(1))
                .collect(Collectors.toCollection(TreeSet::new));
        assertEquals(figures, rows);
    }
}
