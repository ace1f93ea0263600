package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.uring.LibUring;
import io.evenflow.linux.generated.uring.__kernel_timespec;
import io.evenflow.linux.generated.uring.io_uring;
import io.evenflow.linux.generated.uring.io_uring_cq;
import io.evenflow.linux.generated.uring.io_uring_cqe;
import io.evenflow.linux.generated.uring.io_uring_getevents_arg;
import io.evenflow.linux.generated.uring.io_uring_params;
import io.evenflow.linux.generated.uring.io_uring_sq;
import io.evenflow.linux.generated.uring.io_uring_sqe;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * An io_uring instance. liburing sets it up, registers with it and enters it. Its helpers for filling and reaping
 * entries are inline functions with no symbols, so that is done here, at the generated offsets.
 */
public final class Ring implements AutoCloseable {
    /** Who submits, which decides how much work the kernel can save. */
    public enum Mode {
        /** Only the thread that made the ring, so completions are put off until it asks. Needs Linux 6.1. */
        ONE_THREAD,
        /** Any thread, one at a time. */
        ANY_THREAD,
        /** A kernel thread, which polls for entries, so that submitting takes no system call. */
        KERNEL_THREAD
    }

    /** How long the kernel's polling thread stays awake after the last entry. */
    private static final int POLLER_IDLE_MS = 20;
    /** How long a submitter spins for a polling kernel thread, which may be waiting for this very CPU. */
    private static final int POLLER_SPINS = 2_000;

    /** A socket's slot is its descriptor. The table may not exceed RLIMIT_NOFILE, which is seldom below this. */
    private static final int FILE_SLOTS = 1024;

    private static final int SQE_BYTES = (int) io_uring_sqe.sizeof();
    private static final int SQE_OPCODE = (int) io_uring_sqe.opcode$offset();
    private static final int SQE_FLAGS = (int) io_uring_sqe.flags$offset();
    private static final int SQE_IOPRIO = (int) io_uring_sqe.ioprio$offset();
    private static final int SQE_FD = (int) io_uring_sqe.fd$offset();
    private static final int SQE_ADDRESS = (int) io_uring_sqe.addr$offset();
    private static final int SQE_LENGTH = (int) io_uring_sqe.len$offset();
    private static final int SQE_OP_FLAGS = (int) io_uring_sqe.msg_flags$offset();
    private static final int SQE_USER_DATA = (int) io_uring_sqe.user_data$offset();
    private static final int CQE_BYTES = (int) io_uring_cqe.sizeof();
    private static final int CQE_USER_DATA = (int) io_uring_cqe.user_data$offset();
    private static final int CQE_RESULT = (int) io_uring_cqe.res$offset();
    private static final int CQE_FLAGS = (int) io_uring_cqe.flags$offset();

    private final MemorySegment ring = Arena.ofAuto().allocate(io_uring.layout());
    private final MemorySegment waitArgument = Arena.ofAuto().allocate(io_uring_getevents_arg.layout());
    private final MemorySegment timeout = Arena.ofAuto().allocate(__kernel_timespec.layout());
    private final UnsafeBuffer sqes;
    private final UnsafeBuffer sqHead;
    private final UnsafeBuffer sqTail;
    private final UnsafeBuffer sqFlags;
    private final UnsafeBuffer cqes;
    private final UnsafeBuffer cqHead;
    private final UnsafeBuffer cqTail;
    private final int sqMask;
    private final int cqMask;
    private final int enterFd;
    private final int enterFlags;
    private final boolean polled;
    private final BitSet registeredFiles = new BitSet();
    private boolean hasFileTable;
    private int tail;
    private int head;
    private int sqe;
    private long userData;
    private int result;
    private int flags;
    private boolean closed;

    /**
     * Sets up a ring.
     *
     * @throws SystemException if the kernel refuses
     * @throws UnsatisfiedLinkError if liburing is missing or older than 2.3, with a message for the user
     */
    public Ring(int submissions, int completions, Mode mode) {
        requireLibrary();
        MemorySegment params = Arena.ofAuto().allocate(io_uring_params.layout());
        io_uring_params.flags(params, setupFlags(mode));
        io_uring_params.cq_entries(params, completions);
        io_uring_params.sq_thread_idle(params, POLLER_IDLE_MS);
        polled = mode == Mode.KERNEL_THREAD;
        SystemException.check("io_uring_setup", LibUring.io_uring_queue_init_params(submissions, ring, params));
        MemorySegment sq = io_uring.sq(ring);
        MemorySegment cq = io_uring.cq(ring);
        sqMask = io_uring_params.sq_entries(params) - 1;
        cqMask = io_uring_params.cq_entries(params) - 1;
        sqes = new UnsafeBuffer(io_uring_sq.sqes(sq).address(), (sqMask + 1) * SQE_BYTES);
        sqHead = word(io_uring_sq.khead(sq));
        sqTail = word(io_uring_sq.ktail(sq));
        sqFlags = word(io_uring_sq.kflags(sq));
        cqes = new UnsafeBuffer(io_uring_cq.cqes(cq).address(), (cqMask + 1) * CQE_BYTES);
        cqHead = word(io_uring_cq.khead(cq));
        cqTail = word(io_uring_cq.ktail(cq));
        // A registered descriptor saves a look-up on each io_uring_enter, but belongs to the thread that registered it.
        boolean registered = mode == Mode.ONE_THREAD && LibUring.io_uring_register_ring_fd(ring) == 1;
        enterFd = io_uring.enter_ring_fd(ring);
        enterFlags = LibUring.IORING_ENTER_GETEVENTS() | (registered ? LibUring.IORING_ENTER_REGISTERED_RING() : 0);
        io_uring_getevents_arg.ts(waitArgument, timeout.address());
    }

    /**
     * An older liburing has the same file name and can set a ring up, so the newest function in use is sought first.
     */
    private static void requireLibrary() {
        String problem = "liburing 2.3 or later (liburing.so.2) is not installed";
        try {
            LibUring.io_uring_queue_init_params$address();
            problem = "the installed liburing is older than 2.3, and lacks io_uring_enter2";
            LibUring.io_uring_enter2$address();
        } catch (LinkageError e) {
            UnsatisfiedLinkError explained = new UnsatisfiedLinkError(problem);
            explained.initCause(e);
            throw explained;
        }
    }

    private static int setupFlags(Mode mode) {
        int common = LibUring.IORING_SETUP_CQSIZE() | LibUring.IORING_SETUP_SUBMIT_ALL();
        return common
                | switch (mode) {
                    case ONE_THREAD ->
                        LibUring.IORING_SETUP_SINGLE_ISSUER()
                                | LibUring.IORING_SETUP_DEFER_TASKRUN()
                                | LibUring.IORING_SETUP_TASKRUN_FLAG();
                    case KERNEL_THREAD -> LibUring.IORING_SETUP_SQPOLL();
                    case ANY_THREAD -> LibUring.IORING_SETUP_COOP_TASKRUN() | LibUring.IORING_SETUP_TASKRUN_FLAG();
                };
    }

    private static UnsafeBuffer word(MemorySegment pointer) {
        return new UnsafeBuffer(pointer.address(), Integer.BYTES);
    }

    MemorySegment handle() {
        return ring;
    }

    /** Starts the next submission entry, first submitting the others if the queue is full. */
    void prepare(int opcode, int fd, long address, int length, int opFlags, long tag) {
        if (tail - sqHead.getIntVolatile(0) > sqMask) {
            submit(0);
            if (tail - sqHead.getIntVolatile(0) > sqMask) {
                throw new SystemException("io_uring_enter", Errno.EBUSY);
            }
        }
        sqe = (tail++ & sqMask) * SQE_BYTES;
        for (int at = 0; at < SQE_BYTES; at += Long.BYTES) {
            sqes.putLong(sqe + at, 0);
        }
        sqes.putByte(sqe + SQE_OPCODE, (byte) opcode);
        sqes.putInt(sqe + SQE_FD, fd);
        sqes.putLong(sqe + SQE_ADDRESS, address);
        sqes.putInt(sqe + SQE_LENGTH, length);
        sqes.putInt(sqe + SQE_OP_FLAGS, opFlags);
        sqes.putLong(sqe + SQE_USER_DATA, tag);
    }

    /** Sets the flags of the entry last started. */
    void modify(int sqeFlags, int ioprio) {
        sqes.putByte(sqe + SQE_FLAGS, (byte) sqeFlags);
        sqes.putShort(sqe + SQE_IOPRIO, (short) ioprio);
    }

    /** Returns whether entries await submission, or the kernel holds completions that only io_uring_enter delivers. */
    public boolean needsSubmit() {
        return tail != sqHead.getIntVolatile(0)
                || (sqFlags.getIntVolatile(0) & (LibUring.IORING_SQ_TASKRUN() | LibUring.IORING_SQ_CQ_OVERFLOW())) != 0;
    }

    /** Submits what is prepared, and waits for {@code minCompletions}. Count only requests that cannot block. */
    public void submit(int minCompletions) {
        if (!polled) {
            enter(minCompletions, 0, MemorySegment.NULL);
            return;
        }
        // A full fence, or the poller could go to sleep without seeing the new tail.
        sqTail.putIntVolatile(0, tail);
        for (int spins = 0;
                spins < POLLER_SPINS && (sqFlags.getIntVolatile(0) & LibUring.IORING_SQ_NEED_WAKEUP()) == 0;
                spins++) {
            if (cqTail.getIntVolatile(0) - head >= minCompletions) {
                return;
            }
            Thread.onSpinWait();
        }
        enter(minCompletions, LibUring.IORING_ENTER_SQ_WAKEUP(), MemorySegment.NULL);
    }

    /** Submits what is prepared, and sleeps until there is a completion or the time is up. */
    public void await(long timeoutNs) {
        __kernel_timespec.tv_sec(timeout, timeoutNs / 1_000_000_000);
        __kernel_timespec.tv_nsec(timeout, timeoutNs % 1_000_000_000);
        enter(1, LibUring.IORING_ENTER_EXT_ARG(), waitArgument);
    }

    private void enter(int minCompletions, int extraFlags, MemorySegment argument) {
        sqTail.putIntRelease(0, tail);
        int pending = tail - sqHead.getIntVolatile(0);
        int errno = -LibUring.io_uring_enter2(
                enterFd, pending, minCompletions, enterFlags | extraFlags, argument, argument.byteSize());
        boolean passing = errno == Errno.EINTR || errno == Errno.ETIME || errno == Errno.EAGAIN || errno == Errno.EBUSY;
        if (errno > 0 && !passing) {
            throw new SystemException("io_uring_enter", errno);
        }
    }

    /** Takes the next completion, if there is one, for the accessors below. */
    public boolean next() {
        if (head == cqTail.getIntVolatile(0)) {
            return false;
        }
        int cqe = (head & cqMask) * CQE_BYTES;
        userData = cqes.getLong(cqe + CQE_USER_DATA);
        result = cqes.getInt(cqe + CQE_RESULT);
        flags = cqes.getInt(cqe + CQE_FLAGS);
        cqHead.putIntRelease(0, ++head);
        return true;
    }

    /** Returns the tag of the request that completed. */
    public long tag() {
        return userData;
    }

    /** Returns the request's result, or its negative errno. */
    public int result() {
        return result;
    }

    /** Returns whether the request will complete again. */
    public boolean more() {
        return (flags & LibUring.IORING_CQE_F_MORE()) != 0;
    }

    /** Returns whether this is a zero-copy send's second completion, which frees its bytes. */
    public boolean isNotification() {
        return (flags & LibUring.IORING_CQE_F_NOTIF()) != 0;
    }

    /** Returns the provided buffer that the request filled, or -1. */
    public int bufferId() {
        return (flags & LibUring.IORING_CQE_F_BUFFER()) == 0 ? -1 : flags >>> LibUring.IORING_CQE_BUFFER_SHIFT();
    }

    /** Prepares a request that completes once a descriptor is readable. */
    public void preparePoll(int fd, long tag) {
        prepare(LibUring.IORING_OP_POLL_ADD(), fd, 0, 0, LibC.POLLIN(), tag);
    }

    /** Prepares the cancellation of the request with a given tag. */
    public void prepareCancel(long target, long tag) {
        prepare(LibUring.IORING_OP_ASYNC_CANCEL(), -1, target, 0, 0, tag);
    }

    /**
     * Prepares a send that fails at once, instead of waiting, if the socket is full.
     *
     * @param linked whether the next entry waits for this one, and is cancelled if it fails
     * @param zeroCopy whether the kernel may read the bytes in place. If the send completes with {@link #more}, they
     *     must not change until its notification.
     */
    public void prepareSend(Socket socket, Messages messages, int index, boolean linked, boolean zeroCopy, long tag) {
        int fd = socket.fd();
        if (messages.controlLength(index) == 0) {
            int opcode = zeroCopy ? LibUring.IORING_OP_SEND_ZC() : LibUring.IORING_OP_SEND();
            prepare(opcode, fd, messages.bufferAddress(index), messages.bufferLength(index), LibC.MSG_DONTWAIT(), tag);
        } else {
            int opcode = zeroCopy ? LibUring.IORING_OP_SENDMSG_ZC() : LibUring.IORING_OP_SENDMSG();
            prepare(opcode, fd, messages.headerAddress(index), 1, LibC.MSG_DONTWAIT(), tag);
        }
        boolean fixed = registeredFiles.get(fd);
        modify((linked ? LibUring.IOSQE_IO_LINK() : 0) | (fixed ? LibUring.IOSQE_FIXED_FILE() : 0), 0);
    }

    /** Registers a socket, if there is room, which spares each send a look-up. It stays open until unregistered. */
    public void register(Socket socket) {
        if (!hasFileTable) {
            hasFileTable = LibUring.io_uring_register_files_sparse(ring, FILE_SLOTS) == 0;
        }
        registeredFiles.set(
                socket.fd(), hasFileTable && socket.fd() < FILE_SLOTS && updateFile(socket.fd(), socket.fd()));
    }

    /** Undoes {@link #register}. */
    public void unregister(Socket socket) {
        if (registeredFiles.get(socket.fd())) {
            registeredFiles.clear(socket.fd());
            updateFile(socket.fd(), -1);
        }
    }

    private boolean updateFile(int slot, int fd) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(0, fd);
        return LibUring.io_uring_register_files_update(ring, slot, MemorySegment.ofAddress(scratch.addressOffset()), 1)
                == 1;
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            for (UnsafeBuffer view : List.of(sqes, sqHead, sqTail, sqFlags, cqes, cqHead, cqTail)) {
                view.wrap(new byte[0]);
            }
            LibUring.io_uring_queue_exit(ring);
        }
    }
}
