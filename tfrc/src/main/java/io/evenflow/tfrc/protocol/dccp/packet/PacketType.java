package io.evenflow.tfrc.protocol.dccp.packet;

import org.jspecify.annotations.Nullable;

/** The packet types of §5.1, in the order of their numbers. */
public enum PacketType {
    REQUEST,
    RESPONSE,
    DATA,
    ACK,
    DATA_ACK,
    CLOSE_REQ,
    CLOSE,
    RESET,
    SYNC,
    SYNC_ACK;

    private static final PacketType[] ALL = values();

    /** Returns the type with a number, or null if that is reserved. */
    static @Nullable PacketType of(int number) {
        return number < ALL.length ? ALL[number] : null;
    }

    @SuppressWarnings("EnumOrdinal")
    public int number() {
        return ordinal();
    }

    public boolean hasAck() {
        return this != REQUEST && this != DATA;
    }

    /** Returns whether its data is for the application, which ours on a Request or a Response is not. */
    public boolean carriesData() {
        return this == DATA || this == DATA_ACK;
    }

    public boolean isHandshake() {
        return this == REQUEST || this == RESPONSE;
    }

    public boolean isSync() {
        return this == SYNC || this == SYNC_ACK;
    }

    public boolean endsConnection() {
        return this == CLOSE_REQ || this == CLOSE || this == RESET;
    }
}
