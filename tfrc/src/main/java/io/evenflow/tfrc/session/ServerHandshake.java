package io.evenflow.tfrc.session;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.HostClock;
import org.agrona.DirectBuffer;

/** The handshake of the end that listened: one ACCEPT for each HELLO. */
final class ServerHandshake extends Handshake {
    final AddressValidator addresses;

    private long helloSentNs;
    private long helloArrivalNs;

    ServerHandshake(ControlChannel channel, HostClock clock, FlowSettings granted, Hello hello, Cookies cookies) {
        super(channel, clock, granted, hello.arrivalNs());
        addresses = new AddressValidator(channel, cookies, hello.address());

        peerClock = hello.clock();
        rttNs = hello.rttNs();
        helloSentNs = hello.sentNs();
        helloArrivalNs = hello.arrivalNs();
    }

    @Override
    boolean onPacket(ControlReader in, long nowNs) {
        long sentNs = in.i64();
        if (in.require(in.type() == PacketFormat.HELLO)) {
            helloSentNs = sentNs;
            helloArrivalNs = nowNs;
            deadlineNs = nowNs;
        }
        return in.ok();
    }

    @Override
    void onTimer(long nowNs) {
        ControlWriter out = channel.begin(PacketFormat.ACCEPT, flags());
        out.i64(helloSentNs).i64(nowNs - helloArrivalNs).i64(clock.id()).i64(clock.epochOffsetNs());
        SettingsCodec.write(out, settings);
        writeSecrets(out);
        out.send();
        deadlineNs = Connection.NEVER;
    }

    /**
     * What the listening end learnt from the HELLO that proved a peer's address.
     *
     * @param address the address that it proved
     * @param sentNs when it left, by the peer's clock
     * @param arrivalNs when it came, by ours
     * @param rttNs from the cookie's issue to its return, less the time that the peer held it
     */
    record Hello(DirectBuffer address, HostClock clock, long sentNs, long arrivalNs, long rttNs, int flags) {}
}
