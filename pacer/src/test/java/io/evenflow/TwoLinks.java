package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.engine.io.VethPair;
import io.evenflow.flow.PayloadHandler;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.agrona.DirectBuffer;

/**
 * Two hosts that eth0 and eth1 both join, each with an engine. Link N has 10.9.N.0/24 and fd09:N::/64, where the near
 * host is 1 and the far one 2. The far host also has 10.9.9.9 and fd09:9::9, which the routes reach through eth0 first.
 */
final class TwoLinks implements AutoCloseable {
    /** That of eth1. */
    static final int SECOND_MTU = 1300;

    final VethPair hosts = new VethPair();
    final EngineFixture fixture = new EngineFixture();
    final Engine near;
    final Engine far;

    /** Keeps the last byte of each payload. */
    static final class Marks implements PayloadHandler {
        final List<Integer> all = new CopyOnWriteArrayList<>();

        @Override
        public void onPayload(DirectBuffer buffer, int offset, int length) {
            all.add((int) buffer.getByte(offset + length - 1));
        }
    }

    TwoLinks(IoMode io) {
        String common = "cd /proc/sys/net; echo 0 > ipv6/conf/default/accept_dad; echo 1 > ipv4/conf/all/arp_ignore;"
                + " for each in ipv4/conf/*/rp_filter; do echo 0 > $each; done";
        hosts.shell(common + "; ip route add default via 10.9.0.2; ip route add default via fd09::2 metric 1");
        hosts.farShell(common + "; ip addr add 10.9.9.9 dev lo; ip addr add fd09:9::9 dev lo");
        addSecond(1);
        near = fixture.engine(io);
        far = hosts.atFarEnd(() -> fixture.engine(IoMode.SENDMMSG));
    }

    /** Makes eth1, with a number for the near host. */
    void addSecond(int nearNumber) {
        hosts.shell("ip link add eth1 mtu %1$d type veth peer eth1 mtu %1$d netns %2$s"
                .formatted(SECOND_MTU, hosts.farNamespace()));
        String up = "ip addr add 10.9.1.%1$d/24 brd + dev eth1 && ip addr add fd09:1::%1$d/64 dev eth1"
                + " && ip addr add fe80::%1$d/64 dev eth1 && ip link set eth1 up";
        hosts.farShell(up.formatted(2));
        hosts.shell(up.formatted(nearNumber) + " && ip link show eth1"
                + " && ip route add default via 10.9.1.2 metric 9 && ip route add default via fd09:1::2 metric 9");
        hosts.farShell("ip link show eth1");
    }

    void deleteSecond() {
        hosts.shell("ip link del eth1");
    }

    /** Returns the bytes that the far host has received on a link. */
    long arrivedOn(String link) {
        return Long.parseLong(hosts.farShell("awk '/" + link + ":/ { print $2 }' /proc/net/dev")
                .strip());
    }

    /** Offers payloads with a mark until one has arrived. */
    static void sendUntilHeard(Sender sender, int mark, Marks... receivers) throws InterruptedException {
        EngineFixture.await(() -> {
            assertEquals(Optional.empty(), sender.failure());
            sender.offer(new byte[] {(byte) mark});
            return Stream.of(receivers).allMatch(each -> each.all.contains(mark));
        });
    }

    void awaitNotices(String text, int count) throws InterruptedException {
        EngineFixture.await(() ->
                fixture.notices.stream().filter(each -> each.contains(text)).count() >= count);
    }

    @Override
    public void close() {
        fixture.close();
        hosts.close();
    }
}
