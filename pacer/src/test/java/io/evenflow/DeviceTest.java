package io.evenflow;

import static io.evenflow.EngineFixture.await;
import static io.evenflow.TwoLinks.sendUntilHeard;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.TwoLinks.Marks;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol;
import java.net.InetAddress;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Sockets that keep to one interface, and the addresses that cannot work without one. */
@Tag("slow")
class DeviceTest {
    private static final FlowSettings SLOW = FlowSettings.defaults().withMaxBitsPerSecond(10_000_000);

    @AutoClose
    private TwoLinks links;

    private final Marks marks = new Marks();

    private void receiveFar(String address) {
        links.hosts.atFarEnd(() -> address.startsWith("udp")
                ? links.far.openReceiver(address, SLOW, marks)
                : links.far.listen(address, FlowAcceptor.receiving(marks)));
    }

    private void send40Kilobytes(Sender sender) throws InterruptedException {
        sender.awaitOpen();
        for (int i = 0; i < 40; i++) {
            assertEquals(Offer.ACCEPTED, sender.offer(new byte[1000]));
        }
        await(() -> marks.all.size() == 40);
    }

    private static boolean sendsFrom(Sender sender, String host) {
        sender.offer(new byte[1]);
        return sender.socket().localAddress().getAddress().equals(InetAddress.ofLiteral(host));
    }

    private String refusal(String address) {
        return assertThrows(EvenflowException.class, () -> links.near.openSender(address, SLOW))
                .getMessage();
    }

    @ParameterizedTest
    @CsvSource({
        "tfrc, 10.9.9.9%eth1:5000, AUTO",
        "tfrc, [fd09:9::9%eth1]:5000, SENDMMSG",
        "tfrc, 10.9.9.9:5000?interface=eth1, AF_XDP",
        "tfrc, [fd09:9::9]:5000?interface=eth1, AF_XDP",
        "dccp, 10.9.9.9:5000?interface=10.9.1.1, AUTO",
        "dccp+ip, 10.9.9.9:5000?bind=10.9.1.1%eth1, AUTO",
        "srt, 10.9.9.9:5000?interface=eth1, AUTO",
        "udp, [fd09:9::9]:5000?interface=eth1, AUTO",
        "udp, [fe80::2]:5000?interface=eth1, AUTO"
    })
    void aCallerSendsThroughItsInterfaceAndNotTheRoutes(String scheme, String peer, IoMode io) throws Exception {
        links = new TwoLinks(io);
        receiveFar(scheme + "://:5000");
        Sender sender = links.near.openSender(scheme + "://" + peer, SLOW);
        send40Kilobytes(sender);

        assertTrue(links.arrivedOn("eth1") > 40_000);
        assertTrue(links.arrivedOn("eth0") < 10_000);
        if (scheme.equals("tfrc")) {
            int headers = peer.startsWith("[") ? 40 + 8 : 20 + 8;
            assertEquals(TwoLinks.SECOND_MTU - headers, sender.get(Gauge.DATAGRAM_LENGTH));
        }
    }

    @Test
    void aSourceAddressDoesNotChooseTheInterface() throws Exception {
        links = new TwoLinks(IoMode.AUTO);
        receiveFar("udp://:5000");
        send40Kilobytes(links.near.openSender("udp://10.9.9.9:5000?bind=10.9.1.1", SLOW));

        assertTrue(links.arrivedOn("eth0") > 40_000);
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "dccp", "dccp+ip", "srt", "udp"})
    void twoLinksReachOnlyTheListenerThatIsOnEach(String scheme) throws Exception {
        links = new TwoLinks(IoMode.AUTO);
        receiveFar(scheme + "://%eth1:5000");
        Sender wrong = links.near.openSender(scheme + "://10.9.9.9%eth0:5000", SLOW);
        wrong.offer(new byte[] {0});
        await(() -> wrong.get(Counter.UNREACHABLE_ERRORS) > 0 || wrong.failure().isPresent());

        // The source address is eth0's, so the far host's routes would answer through eth0.
        links.hosts.farShell("ip route add 10.9.0.0/24 via 10.9.1.1 metric 9");
        sendUntilHeard(links.near.openSender(scheme + "://10.9.9.9%eth1:5000?bind=10.9.0.1", SLOW), 1, marks);

        assertFalse(marks.all.contains(0));
    }

    /** The far host has the receivers, of which the first leaves its interface to the route. */
    @ParameterizedTest
    @CsvSource({
        "udp, 239.9.9.9, ,",
        "udp, [ff15::9], ,",
        "udp, [ff35::9], fd09::1, fd09::1",
        "tfmcc, 239.9.9.9, ,",
        "tfmcc, [ff15::9], ,",
        "tfmcc, 232.9.9.9, 10.9.0.1, 10.9.1.1",
        "tfmcc, [ff35::9], fd09::1, fd09:1::1"
    })
    void aGroupOnTwoInterfacesGivesEachReceiverItsOwn(String scheme, String group, String source0, String source1)
            throws Exception {
        links = new TwoLinks(IoMode.AUTO);
        links.hosts.farShell("ip route add default dev eth0; ip route add multicast ff00::/9 dev eth0 table local");
        String address = scheme + "://" + group + ":5000?";
        List<Marks> heard = List.of(new Marks(), new Marks(), new Marks());
        List<String> options = source0 == null
                ? List.of("interface=0.0.0.0", "interface=eth0", "interface=eth1")
                : List.of("source=" + source0, "interface=eth0&source=" + source0, "interface=eth1&source=" + source1);
        for (int i = 0; i < 3; i++) {
            int each = i;
            links.hosts.atFarEnd(() -> links.far.openReceiver(address + options.get(each), SLOW, heard.get(each)));
        }
        Sender first = links.near.openSender(address + "interface=eth0", SLOW);
        sendUntilHeard(first, 0, heard.get(0), heard.get(1));
        Sender second =
                links.near.openSender(address + "interface=eth1" + (source1 == null ? "" : "&bind=" + source1), SLOW);
        sendUntilHeard(second, 1, heard.get(2));
        sendUntilHeard(first, 2, heard.get(0), heard.get(1));

        assertEquals(
                List.of(Set.of(0, 2), Set.of(0, 2), Set.of(1)),
                heard.stream().map(each -> Set.copyOf(each.all)).toList());
        for (Sender sender : scheme.equals("udp") ? List.<Sender>of() : List.of(first, second)) {
            await(() -> sender.offer(new byte[1]) != Offer.CLOSED && sender.get(Counter.FEEDBACK_PACKETS) > 0);
            assertEquals(0, sender.get(Counter.DATAGRAMS_IGNORED), "it heard the other's reports");
        }
    }

    /** Both ends lose eth1, and the same flows go on. */
    @ParameterizedTest
    @CsvSource({
        "udp://239.9.9.9%eth1, udp://239.9.9.9%eth1, 1",
        "udp://[ff12::9%eth1], udp://[ff12::9%eth1], 1",
        "udp://232.9.9.9%eth1, udp://10.9.1.1@232.9.9.9:5348, 1",
        "tfmcc://239.9.9.9%eth1, tfmcc://239.9.9.9%eth1, 7",
        "tfmcc://[ff35::9%eth1], tfmcc://[ff35::9%eth1]?source=fd09:1::1, 1",
        "udp://10.9.9.9%eth1, udp://%eth1, 7",
        "udp://10.9.1.2, udp://%eth1, 7",
        "tfrc://10.9.9.9%eth1, tfrc://%eth1, 7",
        "tfrc://[fe80::2%eth1], tfrc://[fe80::2%eth1], 1",
        "srt://10.9.9.9%eth1, srt://%eth1, 1",
        "dccp+ip://10.9.9.9%eth1, dccp+ip://%eth1, 1"
    })
    void flowsGoOnWhenTheirInterfaceIsMadeAgain(String to, String at, int newNumber) throws Exception {
        links = new TwoLinks(IoMode.AUTO);
        links.hosts.farShell("ip route add 232.0.0.0/8 dev eth1");
        boolean listens = FlowAddress.parse(at).protocol().has(Protocol.Ability.HANDSHAKE);
        links.hosts.atFarEnd(() -> listens
                ? links.far.listen(at, FlowAcceptor.receiving(marks))
                : links.far.openReceiver(at, SLOW, marks));
        Sender sender = links.near.openSender(to, SLOW);
        sendUntilHeard(sender, 1, marks);
        int watchers = (to.contains("%") ? 1 : 0) + (listens ? 2 : 1);

        links.deleteSecond();
        links.awaitNotices("the interface eth1 has gone", watchers);
        links.addSecond(newNumber);

        await(() -> to.contains("[") || sendsFrom(sender, "10.9.1." + newNumber));
        sendUntilHeard(sender, 2, marks);
        links.awaitNotices("the interface eth1 is back", newNumber == 1 ? watchers : 1);
        if (listens) {
            sendUntilHeard(links.near.openSender(to, SLOW), 3, marks);
        }
    }

    /** The routes lead through eth1, as through a VPN, and through eth0 while that is away. */
    @ParameterizedTest
    @ValueSource(strings = {"10.9.9.9", "239.9.9.9"})
    void aPlainSenderNeverGoesOverToAnotherInterface(String host) throws Exception {
        links = new TwoLinks(IoMode.AUTO);
        String route = "ip route add " + host + " via 10.9.1.2";
        links.hosts.shell(route);
        Sender sender = links.near.openSender("udp://" + host + ":5000", SLOW);
        assertTrue(sendsFrom(sender, "10.9.1.1"));

        links.deleteSecond();
        // A send is tried every 10 ms at most, and a new address looked for every 100 ms.
        await(() -> !sendsFrom(sender, "10.9.1.1") || sender.get(Counter.UNREACHABLE_ERRORS) > 50);
        assertTrue(
                sendsFrom(sender, "10.9.1.1"),
                "it sends from " + sender.socket().localAddress());

        links.addSecond(7);
        links.hosts.shell(route);
        await(() -> sendsFrom(sender, "10.9.1.7"));
    }

    @Test
    void aGroupIsJoinedAgainOnAnInterfaceThatKeptItsIndex() throws Exception {
        links = new TwoLinks(IoMode.AUTO);
        links.near.openReceiver("udp://239.9.9.9%eth1", SLOW, marks);
        Sender sender = links.hosts.atFarEnd(() -> links.far.openSender("udp://239.9.9.9%eth1", SLOW));
        String index = links.hosts.shell("ip -o link show eth1").replaceFirst("(?s):.*", "");
        links.deleteSecond();
        links.awaitNotices("has gone", 2);

        links.hosts.shell("ip link add eth1 index " + index + " up type veth peer eth1 netns "
                + links.hosts.farNamespace() + " && ip addr add 10.9.1.1/24 dev eth1");
        links.hosts.farShell("ip addr add 10.9.1.2/24 dev eth1 && ip link set eth1 up");
        links.awaitNotices("is back", 2);

        sendUntilHeard(sender, 1, marks);
    }

    @ParameterizedTest
    @CsvSource({
        "10.9.1.255:5000?broadcast=1, :5000, AUTO",
        "10.9.1.255:5000?broadcast=1, 10.9.1.255:5000?broadcast=1, AF_XDP",
        "255.255.255.255%eth1:5000?broadcast=1, 0.0.0.0%eth1:5000, SENDMMSG"
    })
    void sendsAndReceivesBroadcasts(String to, String at, IoMode io) throws Exception {
        links = new TwoLinks(io);
        receiveFar("udp://" + at);

        sendUntilHeard(links.near.openSender("udp://" + to, SLOW), 1, marks);
    }

    @Test
    void anAddressThatCannotWorkIsRefusedWithItsCause() {
        links = new TwoLinks(IoMode.AUTO);
        links.hosts.shell("ip route add prohibit 10.8.0.0/16");
        String needsDevice = "fe80::2 is a link-local address, so it needs a device, as in fe80::2%eth0";

        assertEquals(
                "10.9.1.255 is a broadcast address; add ?broadcast=1 to send to every host there",
                refusal("udp://10.9.1.255"));
        assertEquals("10.9.1.255 is a broadcast address, and srt:// joins two hosts", refusal("srt://10.9.1.255"));
        assertEquals("broadcast must be from 0 to 1, not yes", refusal("udp://10.9.1.255?broadcast=yes"));
        assertEquals("cannot send to 10.8.0.1:5348: this host's routing table prohibits it", refusal("udp://10.8.0.1"));
        for (String scheme : List.of("tfrc", "dccp", "dccp+ip", "srt", "udp")) {
            assertEquals(needsDevice, refusal(scheme + "://[fe80::2]"));
            assertEquals(needsDevice, refusal(scheme + "://[fd09::2]?bind=fe80::2"));
            assertEquals(
                    "there is no interface named 'eth2'; 'ip link' lists them", refusal(scheme + "://[fe80::2%eth2]"));
        }
        assertEquals(needsDevice.replace("fe80", "ff02"), refusal("tfmcc://[ff02::2]"));
        assertEquals(
                needsDevice,
                assertThrows(EvenflowException.class, () -> links.near.listen("tfrc://[fe80::2]", _ -> {}))
                        .getMessage());
        assertEquals(
                "a socket can be bound to one interface, not to both eth0 and eth1",
                refusal("udp://[fe80::2%eth1]?interface=eth0"));
        assertEquals("no interface has the address 10.9.1.77", refusal("udp://10.9.9.9?interface=10.9.1.77"));
    }
}
