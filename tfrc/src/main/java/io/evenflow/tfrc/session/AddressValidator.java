package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.DatagramSender;
import org.agrona.DirectBuffer;

/**
 * Decides whether a client has moved to a new address, as in RFC 9000 §9. The client must echo a challenge from there,
 * which is all that is sent there until it has, and it must have stopped answering at the old one.
 */
final class AddressValidator {
    private static final long CHALLENGE_INTERVAL_NS = 20_000_000;

    /** The old address is probed this often, so that one lost packet does not pass for silence. */
    private static final int PROBES = 3;

    // Where Linux's socket addresses have their port, in both families.
    private static final int PORT_OFFSET = 2;
    private static final int PORT_END = 4;

    private final ControlChannel channel;
    private final Cookies cookies;

    /** The address that the client has last proved. */
    private byte[] proved = {};

    /** When the old address was first asked for a sign of life. */
    private long askedNs = -1;

    private int probesSent;

    // A stranger's packets must not use up the challenges that a client with the key needs.
    private long nextChallengeNs;
    private long nextAuthenticChallengeNs;
    private long newestAuthentic;

    AddressValidator(ControlChannel channel, Cookies cookies, DirectBuffer client) {
        this.channel = channel;
        this.cookies = cookies;
        moveTo(client);
    }

    /** Notes that the client has proved an address. */
    void moveTo(DirectBuffer address) {
        proved = new byte[address.capacity()];
        address.getBytes(0, proved);
    }

    /** Returns whether an address differs from the client's in more than its port. */
    boolean isNewHost(DirectBuffer address) {
        boolean differs = address.capacity() != proved.length;
        for (int i = 0; i < proved.length && !differs; i++) {
            differs = (i < PORT_OFFSET || i >= PORT_END) && address.getByte(i) != proved[i];
        }
        return differs;
    }

    /** Returns whether an authentic PATH_RESPONSE is fresh, is from where its challenge went, and follows a silence. */
    boolean isProof(ControlReader response, DirectBuffer source, long heardNs, long waitNs, long nowNs) {
        return heardNs < askedNs && nowNs - askedNs >= waitNs && cookies.verify(response, source, nowNs) >= askedNs;
    }

    /**
     * Challenges an address unless one has just been, and returns whether it did.
     *
     * @param authenticNumber the control number of the packet from there if it was signed and is not stale, or else 0
     */
    boolean challenge(DirectBuffer source, DatagramSender reply, long authenticNumber, long heardNs, long nowNs) {
        if (authenticNumber > newestAuthentic && nowNs >= nextAuthenticChallengeNs) {
            newestAuthentic = authenticNumber;
            nextAuthenticChallengeNs = nowNs + CHALLENGE_INTERVAL_NS;
        } else if (nowNs < nextChallengeNs) {
            return false;
        }
        nextChallengeNs = nowNs + CHALLENGE_INTERVAL_NS;
        if (heardNs >= askedNs) {
            askedNs = nowNs;
            probesSent = 0;
        }
        // It is at most 80 bytes, and so within three times the shortest packet that can cause it (RFC 9000 §8.1).
        ControlWriter out = channel.begin(PacketFormat.PATH_CHALLENGE, isNewHost(source) ? PacketFormat.NEW_HOST : 0);
        cookies.issue(out, source, channel.connectionId, nowNs);
        out.sendTo(reply);
        return true;
    }

    /** Returns when to probe the old address. All probes go in the first half of the wait, to leave time to answer. */
    long probeDueNs(long heardNs, long waitNs) {
        return heardNs < askedNs && probesSent < PROBES
                ? askedNs + probesSent * waitNs / (2 * (PROBES - 1))
                : Connection.NEVER;
    }

    void onProbeSent() {
        probesSent++;
    }
}
