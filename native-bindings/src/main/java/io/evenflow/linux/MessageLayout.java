package io.evenflow.linux;

import io.evenflow.linux.generated.libc.cmsghdr;

/** Offsets within a control message, and within a receive slot as io_uring's multishot recvmsg lays it out. */
final class MessageLayout {
    static final int CMSG_LENGTH = (int) cmsghdr.cmsg_len$offset();
    static final int CMSG_LEVEL = (int) cmsghdr.cmsg_level$offset();
    static final int CMSG_TYPE = (int) cmsghdr.cmsg_type$offset();
    static final int CMSG_DATA = (int) cmsghdr.sizeof();

    static final int NAME = 16;
    static final int CONTROL = NAME + SocketAddresses.MAX_BYTES;
    static final int CONTROL_BYTES = 144;
    static final int PAYLOAD = CONTROL + CONTROL_BYTES;
    /** More than UDP can carry, so that nothing is ever truncated. */
    static final int MAX_PAYLOAD_BYTES = 65_536;

    private MessageLayout() {}
}
