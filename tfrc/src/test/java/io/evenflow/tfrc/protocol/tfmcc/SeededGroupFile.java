package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.testing.RandomFile;
import io.evenflow.tfrc.testing.SeededRun;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** One seed's file, sent whole to receivers that may have bad paths or join late, with an end that may be stopped. */
final class SeededGroupFile implements SeededRun {
    private static final long MAX_NS = 3600 * SECOND;

    private record Member(VirtualGroup.Host host, RandomFile.Copy copy, boolean clean) {
        boolean succeeded() {
            return host.receiver.state() == Connection.State.CLOSED && host.receiver.failure() == null;
        }
    }

    private final SplittableRandom random;
    private final FlowSettings own;
    private final VirtualGroup group;
    private final RandomFile file;
    private final List<Member> members = new ArrayList<>();
    private final boolean faulty;
    private String stop = "nothing stopped";

    SeededGroupFile(long seed) {
        random = new SplittableRandom(seed);
        own = random.nextInt(3) == 0 ? SessionTest.KEYED : SessionTest.OPEN;
        group = new VirtualGroup(own.withWhole(true));
        group.anySource = random.nextBoolean();
        file = RandomFile.upTo(1e6, random);
        group.payloads = file;
        faulty = random.nextInt(4) > 0;
    }

    private void join() {
        VirtualGroup.Host host = group.join(own, (long) (0.2 * MS * Math.pow(2000, random.nextDouble())));
        Member member = new Member(host, file.new Copy(), !faulty || random.nextBoolean());
        host.handler = member.copy;
        if (!member.clean) {
            double share = Math.pow(0.002, random.nextDouble(0.2, 1));
            host.fate = bytes -> random.nextDouble() < share ? fault() : VirtualPath.DELIVER;
        }
        members.add(member);
    }

    /** Loses a packet, holds it back or copies it. */
    private long[] fault() {
        long lateNs = random.nextLong(200 * MS);
        return List.of(VirtualPath.DROP, new long[] {lateNs}, new long[] {0, lateNs})
                .get(random.nextInt(3));
    }

    @Override
    public boolean run() {
        group.run(random.nextBoolean() ? 0 : random.nextLong(30 * SECOND));
        for (int i = random.nextInt(1, 5); i > 0; i--) {
            join();
        }
        group.runUntil(() -> group.sender.state() != Connection.State.CONNECTING, MAX_NS);
        List<Member> punctual = List.copyOf(members);
        group.run(random.nextLong(8 * SECOND));
        if (faulty && random.nextInt(4) == 0) {
            join();
        }
        VirtualGroup.End victim = faulty && random.nextInt(3) == 0 ? stopOne() : null;
        group.runUntil(this::hasEnded, MAX_NS);

        boolean sent = !group.source.dead && group.sender.failure() == null;
        for (Member member : members) {
            assertTrue(member.copy.isWhole() || !member.succeeded(), "a receiver succeeded, and lacks a part");
        }
        for (Member member : punctual) {
            // The sender cannot know of a receiver whose every report is lost.
            assertTrue(member.copy.isWhole() || !member.clean || !sent, "the sender succeeded, and a part is missing");
            boolean spared = member.clean && !member.host.equals(victim) && !group.source.equals(victim);
            assertTrue(member.succeeded() || !spared, "a receiver with a clean path failed");
        }
        assertTrue(!sent || members.stream().anyMatch(Member::succeeded), "the sender succeeded alone");
        assertTrue(sent || faulty, "the sender failed on a clean path");
        return sent;
    }

    private VirtualGroup.End stopOne() {
        VirtualGroup.End victim = random.nextBoolean() ? group.source : members.getFirst().host;
        int how = victim.connection.state() == Connection.State.CLOSED ? 0 : random.nextInt(3);
        switch (how) {
            case 0 -> victim.close();
            case 1 -> victim.act(() -> victim.connection.abort(new Failure(FailureCause.ABORTED, "stop"), group.nowNs));
            default -> victim.dead = true;
        }
        stop = (victim.equals(group.source) ? "sender " : "receiver ")
                + List.of("closed", "aborted", "killed").get(how);
        return victim;
    }

    private boolean hasEnded() {
        return (group.source.dead || group.sender.state() == Connection.State.CLOSED)
                && group.hosts.stream()
                        .allMatch(host -> host.dead
                                || host.receiver.state() == Connection.State.CLOSED
                                || host.receiver.state() == Connection.State.CONNECTING);
    }

    @Override
    public String toString() {
        return "%d bytes, %s, at %d ms, sender %s, receivers %s"
                .formatted(
                        file.length(),
                        stop,
                        group.nowNs / MS,
                        group.sender.failure(),
                        members.stream()
                                .map(each -> (each.clean ? "clean " : "faulty ") + each.copy.length + " "
                                        + each.host.receiver.failure())
                                .toList());
    }
}
