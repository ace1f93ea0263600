package io.evenflow.engine.io;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.IoMode;
import io.evenflow.Threading;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Errno;
import io.evenflow.linux.EventFd;
import io.evenflow.linux.Messages;
import io.evenflow.linux.ResourceLimit;
import io.evenflow.linux.Ring;
import io.evenflow.linux.SystemException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The pair of paths that a pacing thread uses, and the memory that its senders share.
 *
 * @param io the way that data is sent; never {@link IoMode#AUTO}
 * @param receiveIo the way that sockets are read
 * @param outgoing the messages of the send that is under way
 * @param scratch a batch for any flow that empties it within its turn
 */
public record Transport(
        IoMode io, IoMode receiveIo, SendPath send, ReceivePath receive, Messages outgoing, NativeBatch scratch)
        implements AutoCloseable {
    private static final MessagePath SENDMMSG = (socket, messages, count, _, _) -> socket.send(messages, 0, count);

    private Transport(IoMode io, IoMode receiveIo, SendPath send, ReceivePath receive) {
        this(
                io,
                receiveIo,
                send,
                receive,
                new Messages(SendPath.MAX_MESSAGES),
                NativeBatch.of(FlowSettings.MAX_DATAGRAM_LENGTH, false, false));
    }

    /**
     * Opens the paths asked for, on the thread that will use them. For AUTO it falls back, and gives notice of why.
     *
     * @param wakeUp a descriptor that ends {@link ReceivePath#await}
     * @param standIn what takes the place of the kernel's interfaces under AF_XDP, if anything does
     */
    public static Transport open(EngineSettings settings, EventFd wakeUp, @Nullable XdpDevices standIn) {
        boolean needsUring = settings.zeroCopy() || settings.sqPoll();
        if (needsUring && (settings.io() == IoMode.SENDMMSG || settings.io() == IoMode.AF_XDP)) {
            throw new EvenflowException("zero-copy sends and SQPOLL need io_uring, not " + settings.io()
                    + (settings.io() == IoMode.AF_XDP ? ", which chooses zero-copy by itself" : ""));
        }
        if (settings.io() != IoMode.AF_XDP) {
            return ofSockets(settings, wakeUp);
        }
        Consumer<String> notices = settings.noticeHandler();
        XdpSendPath send = new XdpSendPath(standIn == null ? new KernelDevices(notices) : standIn, notices);
        Transport sockets = ofSockets(settings, wakeUp);
        sockets.send().close();
        return new Transport(
                IoMode.AF_XDP,
                sockets.receiveIo(),
                send,
                new XdpReceivePath(sockets.receive(), send.monitor()),
                sockets.outgoing(),
                sockets.scratch());
    }

    private static Transport ofSockets(EngineSettings settings, EventFd wakeUp) {
        if (settings.io() != IoMode.SENDMMSG) {
            try {
                return uring(settings, wakeUp);
            } catch (SystemException | LinkageError e) {
                if (e instanceof SystemException refusal && refusal.errno() == Errno.EMFILE) {
                    throw e;
                }
                String problem = "io_uring is not available: " + cause(e);
                if (settings.io() == IoMode.IO_URING || settings.zeroCopy() || settings.sqPoll()) {
                    throw new EvenflowException(FailureCause.SYSTEM_ERROR, problem, e);
                }
                settings.noticeHandler().accept(problem + "; using sendmmsg");
            }
        }
        return new Transport(IoMode.SENDMMSG, IoMode.SENDMMSG, SENDMMSG, new MmsgReceivePath(wakeUp));
    }

    private static Transport uring(EngineSettings settings, EventFd wakeUp) {
        Ring.Mode mode = settings.threading() == Threading.CALLER ? Ring.Mode.ANY_THREAD : Ring.Mode.ONE_THREAD;
        SendPath send = new UringSendPath(
                settings.sqPoll() ? Ring.Mode.KERNEL_THREAD : mode, settings.zeroCopy(), settings.alwaysSpin());
        try {
            return new Transport(IoMode.IO_URING, IoMode.IO_URING, send, new UringReceivePath(mode, wakeUp));
        } catch (SystemException | LinkageError e) {
            send.close();
            throw e;
        }
    }

    private static String cause(Throwable failure) {
        if (!(failure instanceof SystemException e)) {
            return String.valueOf(failure.getMessage());
        }
        String hint = "";
        if (e.errno() == Errno.EPERM || e.errno() == Errno.ENOSYS) {
            hint = " (blocked by a seccomp profile such as Docker's, or by the sysctl kernel.io_uring_disabled)";
        } else if (e.errno() == Errno.ENOMEM) {
            hint = " (raise the limit on locked memory: " + ResourceLimit.LOCKED_MEMORY.describe() + ")";
        } else if (e.errno() == Errno.EINVAL) {
            hint = " (it needs Linux 6.1 or later)";
        }
        return e.getMessage() + hint;
    }

    @Override
    public void close() {
        receive.close();
        send.close();
        scratch.close();
    }
}
