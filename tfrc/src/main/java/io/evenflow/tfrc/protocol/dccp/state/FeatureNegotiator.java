package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.OptionCursor;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Feature negotiation (§6): every feature of a connection, and the options that this end has yet to send. */
public final class FeatureNegotiator {
    public static final boolean LOCAL = true;
    public static final boolean REMOTE = false;

    private static final int NUMBERS = 256;
    private static final int FIRST_OF_SENDER = 128;
    private static final int FIRST_OF_RECEIVER = 192;

    /** Five round trips of 100 ms at 100 Gbit/s (§7.5.2). A blind guess hits it once in 67 million tries. */
    private static final long SEQUENCE_WINDOW = 1 << 22;

    /** Each feature at this end and then at the peer, in the order of {@link Feature}. */
    private final FeatureState[] all;

    private final FeatureState dataCcid;
    private final boolean sends;

    // A bit for each feature number and location. A feature that is not accepted gets an empty Confirm.
    private final BitSet confirmsOwed = new BitSet(2 * NUMBERS);
    private final BitSet confirmsSent = new BitSet(2 * NUMBERS);
    private final BitSet accepted = new BitSet(2 * NUMBERS);

    private long fgsr = Long.MIN_VALUE;
    private long fgss = Long.MIN_VALUE;
    private boolean hasNewChange;
    private boolean packetHadOption;

    /** Starts with the initial values, at an end that will either send data or receive it. */
    public FeatureNegotiator(boolean isServer, boolean sends) {
        this.sends = sends;
        all = Arrays.stream(Feature.values())
                .flatMap(f -> Stream.of(new FeatureState(f, LOCAL, isServer), new FeatureState(f, REMOTE, isServer)))
                .toArray(FeatureState[]::new);
        dataCcid = get(Feature.CCID, sends);
        dataCcid.prefer(3, 4);
    }

    private @Nullable FeatureState find(int number, boolean local) {
        for (FeatureState each : all) {
            if (each.feature.number == number && each.local == local) {
                return each;
            }
        }
        return null;
    }

    @SuppressWarnings("EnumOrdinal")
    private FeatureState get(Feature feature, boolean local) {
        return all[2 * feature.ordinal() + (local ? 0 : 1)];
    }

    /** Returns whether a boolean feature is on, at this end or at its peer. */
    public boolean isEnabled(Feature feature, boolean local) {
        return get(feature, local).value() == 1;
    }

    /** Returns the Sequence Window of this end or of its peer. */
    long window(boolean local) {
        return get(Feature.SEQUENCE_WINDOW, local).value();
    }

    boolean sendsAckVector() {
        return isEnabled(Feature.SEND_ACK_VECTOR, LOCAL);
    }

    /** Returns the CCID of the direction that carries data. */
    public int dataCcid() {
        return (int) dataCcid.value();
    }

    /** Returns whether the half-connection on which this end, or its peer, sends has a CCID that is understood. */
    boolean usesTfrc(boolean localSender) {
        return get(Feature.CCID, localSender).value() != 2;
    }

    /** Asks, as a client, for a CCID. The other direction is settled too, since Linux expects that. */
    void proposeCcid(int ccid) {
        dataCcid.prefer(ccid);
        requireCcid();
        get(Feature.CCID, !sends).change(false);
    }

    /** §10: an end without CCID 2 makes its Change mandatory. */
    void requireCcid() {
        dataCcid.change(true);
        hasNewChange = true;
    }

    /** Asks for what this end's half of CCID 3 can use. A peer may decline all but the first. */
    void proposeFeatures() {
        propose(get(Feature.SEQUENCE_WINDOW, LOCAL), SEQUENCE_WINDOW);
        if (sends) {
            propose(get(Feature.SEND_LOSS_EVENT_RATE, REMOTE), 1);
        } else {
            propose(get(Feature.SEND_NDP_COUNT, REMOTE), 1);
            propose(get(Feature.SEND_RTT_ESTIMATE, REMOTE), 1);
        }
    }

    private void propose(FeatureState negotiation, long value) {
        if (negotiation.value() != value) {
            negotiation.prefer(value);
            negotiation.change(false);
            hasNewChange = true;
        }
    }

    /** Keeps the data's CCID from changing again. */
    void pinCcid() {
        dataCcid.prefer(dataCcid.value());
    }

    /** Takes a Change or a Confirm, and returns the reason to reset the connection, if there is one. */
    @Nullable
    ResetCode onOption(OptionCursor option, boolean mandatory, DccpPacket packet) {
        int type = option.type();
        boolean local = type == OptionType.CHANGE_R || type == OptionType.CONFIRM_R;
        if (option.length() == 0) {
            return mandatory ? ResetCode.MANDATORY_ERROR : null;
        } else if (packet.type.isHandshake() && EvenflowFeature.of(option) != EvenflowFeature.NONE) {
            return null; // The handshake answers it.
        }
        FeatureState negotiation = find(option.u8(0), local);
        boolean inOrder = packet.sequence > fgsr;
        packetHadOption = true;
        if (type == OptionType.CONFIRM_L || type == OptionType.CONFIRM_R) {
            boolean awaited = inOrder && packet.type.hasAck() && packet.ack >= fgss && !hasNewChange;
            return negotiation != null && negotiation.isChanging() && awaited && !negotiation.onConfirm(option)
                    ? ResetCode.OPTION_ERROR
                    : null;
        }
        boolean known = negotiation != null && belongsToCcidInUse(negotiation);
        if (known && !inOrder) {
            return null;
        }
        boolean valid = negotiation != null && known && negotiation.isValid(option);
        boolean agreed = negotiation != null && valid && negotiation.onChange(option);
        if (mandatory && !agreed) {
            return ResetCode.MANDATORY_ERROR;
        } else if (valid && dataCcid.equals(negotiation) && !agreed && dataCcid() == 2) {
            // Confirming CCID 2 would only put off the Reset, and Linux would repeat its Request for minutes.
            return ResetCode.OPTION_ERROR;
        }
        int bit = option.u8(0) + (local ? NUMBERS : 0);
        confirmsOwed.set(bit);
        accepted.set(bit, valid);
        return null;
    }

    /** §10.3: a number from 128 means what the CCID of its half-connection says. */
    private boolean belongsToCcidInUse(FeatureState negotiation) {
        int number = negotiation.feature.number;
        return number < FIRST_OF_SENDER || usesTfrc(negotiation.local == (number < FIRST_OF_RECEIVER));
    }

    /** §6.6.4. */
    void onEndOfOptions(DccpPacket packet) {
        if (packetHadOption) {
            fgsr = Math.max(fgsr, packet.sequence);
            packetHadOption = false;
        }
    }

    boolean owesConfirm() {
        return !confirmsOwed.isEmpty();
    }

    boolean isChanging() {
        for (FeatureState each : all) {
            if (each.isChanging()) {
                return true;
            }
        }
        return false;
    }

    /** Queues every Confirm again. Linux drops a connection whose handshake ends without them. */
    void repeatConfirms() {
        confirmsOwed.or(confirmsSent);
    }

    /** Writes the Confirms that are owed, as far as there is room. */
    void writeConfirms(PacketWriter out) {
        for (int bit = confirmsOwed.nextSetBit(0); bit >= 0; bit = confirmsOwed.nextSetBit(bit + 1)) {
            boolean local = bit >= NUMBERS;
            FeatureState negotiation = accepted.get(bit) ? find(bit % NUMBERS, local) : null;
            if (out.room() < (negotiation == null ? 3 : negotiation.maxOptionLength())) {
                return;
            } else if (negotiation == null) {
                out.option(local ? OptionType.CONFIRM_L : OptionType.CONFIRM_R, 1, bit % NUMBERS);
            } else {
                negotiation.writeConfirm(out);
            }
            confirmsOwed.clear(bit);
            confirmsSent.set(bit);
        }
    }

    /** Writes the Changes that await an answer, as far as there is room, on the packet with this number. */
    void writeChanges(PacketWriter out, long sequence) {
        for (FeatureState each : all) {
            if (each.isChanging() && out.room() >= each.maxOptionLength()) {
                each.writeChange(out);
            }
        }
        fgss = hasNewChange ? sequence : fgss;
        hasNewChange = false;
    }
}
