package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.cc.tfrc.LossReport;
import io.evenflow.tfrc.protocol.dccp.packet.DccpPacket;
import io.evenflow.tfrc.protocol.dccp.packet.Feature;
import io.evenflow.tfrc.protocol.dccp.packet.IntervalOptions;
import io.evenflow.tfrc.protocol.dccp.packet.OptionCursor;
import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketType;
import io.evenflow.tfrc.protocol.dccp.packet.PacketWriter;
import io.evenflow.tfrc.protocol.dccp.packet.ResetCode;
import io.evenflow.tfrc.protocol.dccp.packet.SendTimeOption;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/** What the options of a received packet say: step 8 of §8.5. Reused from packet to packet. */
public final class ReceivedOptions {
    /** The value of an option that the packet lacks. */
    public static final long ABSENT = -1;

    public final DccpPacket packet = new DccpPacket();
    public final OptionCursor cursor = new OptionCursor(packet);

    public long ndpCount;
    public long rttEstimateUs;
    public long sendTime;
    long timestamp;
    long timestampEcho;
    long echoElapsedTicks;
    public long elapsedTicks;
    public long receiveRate;
    public long inverseLossEventRate;
    public boolean slowReceiver;
    public boolean hasAckVector;
    public final LossReport intervals = new LossReport();

    // The data of all the packet's options of one type, joined.
    public final UnsafeBuffer session = new UnsafeBuffer(new byte[PacketWriter.MAX_HEADER_LENGTH]);
    public int sessionLength;
    public final UnsafeBuffer dropBlocks = new UnsafeBuffer(new byte[PacketWriter.MAX_HEADER_LENGTH]);
    public int dropBlocksLength;

    /** The three bytes for the Reset that {@link #read} asks for. */
    int errorData;

    /** Reads the packet's options in order, and returns the reason to reset the connection, if there is one. */
    public @Nullable ResetCode read(FeatureNegotiator features) {
        clear();
        boolean data = packet.type == PacketType.DATA;
        boolean mandatory = false;
        cursor.rewind();
        while (cursor.next()) {
            int type = cursor.type();
            ResetCode error = data && !isAllowedOnData(type) ? null : readOne(type, mandatory, features);
            if (error != null) {
                // RFC 6323 §3.3 names its option by its first three bytes.
                boolean estimate = type == OptionType.RTT_ESTIMATE && error == ResetCode.OPTION_ERROR;
                errorData = estimate ? type << 16 | (cursor.length() + 2) << 8 | cursor.u8(0) : cursor.resetData();
                return error;
            }
            mandatory = type == OptionType.MANDATORY && !data;
        }
        features.onEndOfOptions(packet);
        if (intervals.size() > 0) {
            IntervalOptions.readDrops(cursor, intervals);
        }
        if (mandatory) {
            // §5.8.2: it was the last byte, or else the option after it has a nonsensical length.
            errorData = cursor.resetData();
            return cursor.type() == OptionType.MANDATORY ? ResetCode.OPTION_ERROR : ResetCode.MANDATORY_ERROR;
        }
        return null;
    }

    private void clear() {
        ndpCount = 0;
        rttEstimateUs = ABSENT;
        sendTime = ABSENT;
        timestamp = ABSENT;
        timestampEcho = ABSENT;
        elapsedTicks = ABSENT;
        receiveRate = ABSENT;
        inverseLossEventRate = ABSENT;
        slowReceiver = false;
        hasAckVector = false;
        sessionLength = 0;
        dropBlocksLength = 0;
        intervals.clear();
    }

    private static boolean isAllowedOnData(int type) {
        return type == OptionType.NDP_COUNT
                || type == OptionType.RTT_ESTIMATE
                || type == OptionType.SEND_TIME
                || type == OptionType.TIMESTAMP
                || type == OptionType.TIMESTAMP_ECHO
                || type == OptionType.SLOW_RECEIVER;
    }

    private @Nullable ResetCode readOne(int type, boolean mandatory, FeatureNegotiator features) {
        if (type >= OptionType.CHANGE_L && type <= OptionType.CONFIRM_R) {
            return features.onOption(cursor, mandatory, packet);
        } else if (type == OptionType.MANDATORY) {
            return mandatory ? ResetCode.OPTION_ERROR : null;
        }
        if (isValid(type, cursor.length(), features)) {
            store(type, cursor.length());
            return null;
        } else if (type == OptionType.RTT_ESTIMATE
                && features.isEnabled(Feature.SEND_RTT_ESTIMATE, FeatureNegotiator.REMOTE)) {
            return ResetCode.OPTION_ERROR;
        }
        return mandatory ? ResetCode.MANDATORY_ERROR : null;
    }

    /** Returns whether an option is understood, of a valid length, and on a packet that suits it. */
    private boolean isValid(int type, int length, FeatureNegotiator features) {
        boolean hasAck = packet.type.hasAck();
        boolean isFeedback = hasAck && features.usesTfrc(FeatureNegotiator.LOCAL);
        return switch (type) {
            case OptionType.PADDING, OptionType.SLOW_RECEIVER, OptionType.SESSION -> true;
            case OptionType.NDP_COUNT -> length >= 1 && length <= 6;
            case OptionType.SEND_TIME -> length == SendTimeOption.LENGTH;
            case OptionType.TIMESTAMP -> length == 4;
            case OptionType.TIMESTAMP_ECHO -> length == 4 || length == 6 || length == 8;
            case OptionType.ELAPSED_TIME -> hasAck && (length == 2 || length == 4);
            case OptionType.ACK_VECTOR_0, OptionType.ACK_VECTOR_1, OptionType.DATA_DROPPED -> hasAck && length > 0;
            case OptionType.INIT_COOKIE -> hasAck;
            case OptionType.RTT_ESTIMATE -> length >= 1 && length <= 3;
            case OptionType.RECEIVE_RATE, OptionType.LOSS_EVENT_RATE -> isFeedback && length == Integer.BYTES;
            case OptionType.LOSS_INTERVALS -> isFeedback && IntervalOptions.isIntervals(cursor, intervals);
            case OptionType.DROPPED_PACKETS -> isFeedback && IntervalOptions.isDrops(cursor);
            default -> false;
        };
    }

    private void store(int type, int length) {
        switch (type) {
            case OptionType.SLOW_RECEIVER -> slowReceiver = true;
            case OptionType.NDP_COUNT -> ndpCount = cursor.number();
            case OptionType.SEND_TIME -> sendTime = cursor.number();
            case OptionType.TIMESTAMP -> timestamp = cursor.number();
            case OptionType.TIMESTAMP_ECHO -> {
                timestampEcho = cursor.number(0, 4);
                echoElapsedTicks = cursor.number(4, length - 4);
            }
            case OptionType.ELAPSED_TIME -> elapsedTicks = cursor.number();
            case OptionType.ACK_VECTOR_0, OptionType.ACK_VECTOR_1 -> hasAckVector = true;
            case OptionType.DATA_DROPPED -> dropBlocksLength = cursor.copyData(dropBlocks, dropBlocksLength);
            case OptionType.SESSION -> sessionLength = cursor.copyData(session, sessionLength);
            case OptionType.RTT_ESTIMATE -> rttEstimateUs = cursor.number();
            case OptionType.RECEIVE_RATE -> receiveRate = cursor.number();
            case OptionType.LOSS_EVENT_RATE -> inverseLossEventRate = cursor.number();
            case OptionType.LOSS_INTERVALS -> IntervalOptions.readIntervals(cursor, intervals);
            default -> {
                // Padding, or an option that is read in a pass of its own: Init Cookie and Dropped Packets.
            }
        }
    }
}
