package io.evenflow.linux.xdp;

import io.evenflow.linux.Descriptor;
import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.xdp_md;
import io.evenflow.linux.xdp.BpfAssembler.Label;
import org.agrona.DirectBuffer;

/**
 * The XDP program's instructions. They redirect a whole UDP datagram of a known flow to its queue's socket, and pass
 * every other packet to the kernel untouched.
 */
final class RedirectCode {
    // A flow's value in the map: the queue that has its socket, the queue on which it last arrived, and the longest UDP
    // length that the socket's frames hold.
    static final int QUEUE = 0;
    static final int SEEN_QUEUE = 4;
    static final int MAX_LENGTH = 8;
    static final int VALUE_BYTES = 12;

    private static final int WORD = Integer.BYTES;

    // The registers. A call keeps those from 6 up.
    private static final int RESULT = 0;
    private static final int A = 1;
    private static final int B = 2;
    private static final int C = 3;
    private static final int CONTEXT = 6;
    private static final int FRAME = 7;
    private static final int FRAME_END = 8;
    private static final int UDP_LENGTH = 9;
    private static final int STACK = 10;

    /** Where the flow's key is put together, on the stack. */
    private static final int KEY = -FlowKey.BYTES;

    private final BpfAssembler code = new BpfAssembler();
    private final Label pass = new Label();

    private RedirectCode() {}

    static DirectBuffer assemble(int interfaceIndex, Descriptor flows, Descriptor sockets) {
        RedirectCode program = new RedirectCode();
        program.start(interfaceIndex);
        program.readKey();
        program.redirect(flows, sockets);
        return program.code.mark(program.pass).exit(LibC.XDP_PASS()).instructions();
    }

    private void start(int interfaceIndex) {
        code.copy(CONTEXT, A)
                .load(WORD, FRAME, CONTEXT, (int) xdp_md.data$offset())
                .load(WORD, FRAME_END, CONTEXT, (int) xdp_md.data_end$offset())
                // Some drivers hand the program on to a lower interface, whose packets our socket would drop.
                .load(WORD, A, CONTEXT, (int) xdp_md.ingress_ifindex$offset())
                .jumpIf(A, LibC.BPF_JNE(), interfaceIndex, pass);
        for (int at = KEY; at < 0; at += Long.BYTES) {
            code.storeValue(Long.BYTES, STACK, at, 0);
        }
    }

    private void readKey() {
        Label ipv6 = new Label();
        Label done = new Label();
        requireUdpHeaderAt(EthernetFrame.IPV4_END);
        code.loadNetworkShort(A, FRAME, EthernetFrame.TYPE)
                .jumpIf(A, LibC.BPF_JEQ(), EthernetFrame.TYPE_IPV6, ipv6)
                .jumpIf(A, LibC.BPF_JNE(), EthernetFrame.TYPE_IPV4, pass)
                .loadNetworkShort(A, FRAME, EthernetFrame.IPV4_FRAGMENT)
                .jumpIf(A, LibC.BPF_JSET(), EthernetFrame.IPV4_MORE_FRAGMENTS_OR_OFFSET, pass);
        requireByte(EthernetFrame.IP, EthernetFrame.IPV4_WITHOUT_OPTIONS);
        requireByte(EthernetFrame.IPV4_PROTOCOL, EthernetFrame.PROTOCOL_UDP);
        copyKey(4, EthernetFrame.IPV4_ADDRESSES, EthernetFrame.IPV4_END);
        code.jump(done).mark(ipv6);
        requireUdpHeaderAt(EthernetFrame.IPV6_END);
        requireByte(EthernetFrame.IPV6_NEXT_HEADER, EthernetFrame.PROTOCOL_UDP);
        copyKey(6, EthernetFrame.IPV6_ADDRESSES, EthernetFrame.IPV6_END);
        code.mark(done);
    }

    private void requireUdpHeaderAt(int udp) {
        code.point(A, FRAME, udp + EthernetFrame.UDP_BYTES).jumpIfRegister(A, LibC.BPF_JGT(), FRAME_END, pass);
    }

    private void requireByte(int at, int value) {
        code.load(Byte.BYTES, A, FRAME, at).jumpIf(A, LibC.BPF_JNE(), value, pass);
    }

    private void copyKey(int version, int addresses, int udp) {
        for (int at = addresses; at < udp; at += WORD) {
            code.load(WORD, A, FRAME, at).store(WORD, STACK, KEY + at - addresses, A);
        }
        code.load(WORD, A, FRAME, udp)
                .store(WORD, STACK, KEY + FlowKey.PORTS, A)
                .storeValue(WORD, STACK, KEY + FlowKey.VERSION, version)
                .loadNetworkShort(UDP_LENGTH, FRAME, udp + EthernetFrame.UDP_LENGTH);
    }

    private void redirect(Descriptor flows, Descriptor sockets) {
        Label onItsQueue = new Label();
        code.setMap(A, flows)
                .point(B, STACK, KEY)
                .call(LibC.BPF_FUNC_map_lookup_elem())
                .jumpIf(RESULT, LibC.BPF_JEQ(), 0, pass)
                .load(WORD, A, RESULT, MAX_LENGTH)
                .jumpIfRegister(UDP_LENGTH, LibC.BPF_JGT(), A, pass)
                .load(WORD, A, RESULT, QUEUE)
                .load(WORD, B, CONTEXT, (int) xdp_md.rx_queue_index$offset())
                .jumpIfRegister(A, LibC.BPF_JEQ(), B, onItsQueue)
                .store(WORD, RESULT, SEEN_QUEUE, B)
                .jump(pass);
        code.mark(onItsQueue)
                .setMap(A, sockets)
                .set(C, LibC.XDP_PASS())
                .call(LibC.BPF_FUNC_redirect_map())
                .jumpIf(RESULT, LibC.BPF_JNE(), LibC.XDP_REDIRECT(), pass)
                .call(LibC.BPF_FUNC_ktime_get_ns())
                .store(Long.BYTES, FRAME, EthernetFrame.ARRIVAL_TIME, RESULT)
                .exit(LibC.XDP_REDIRECT());
    }
}
