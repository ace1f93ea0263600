package io.evenflow.tools.doctor;

import io.evenflow.linux.Errno;
import io.evenflow.linux.ProvidedBuffers;
import io.evenflow.linux.Ring;
import io.evenflow.linux.SystemException;
import io.evenflow.tools.result.model.CheckResult;
import java.util.function.Consumer;

/** liburing, and each feature of io_uring that Evenflow uses, tried on a throwaway ring. */
record UringChecks(HostFiles host) {
    private static final long TIMEOUT_NS = 2_000_000_000;
    private static final int ENTRIES = 8;

    CheckResult library() {
        try {
            open(Ring.Mode.ONE_THREAD).close();
        } catch (LinkageError e) {
            // A distribution whose liburing is too old has no newer one to install.
            return loadedFile().isEmpty()
                    ? CheckResult.warn(String.valueOf(e.getMessage()), host.install("liburing2", "liburing"))
                    : CheckResult.warn(
                            e.getMessage() + " (" + loadedFile() + ")",
                            "export LD_LIBRARY_PATH=FOLDER_OF_A_NEWER_LIBURING");
        } catch (SystemException e) {
            // The library was loaded, and the kernel's refusal is the next check's finding.
        }
        // The file's name has the version. The functions that return it came only in 2.4.
        return CheckResult.ok(loadedFile().replaceFirst("^(.*\\.so\\.(\\d+\\.\\d+).*)$", "$2, $1"));
    }

    private String loadedFile() {
        return host.find("proc/self/maps", "(/\\S*liburing\\.so\\S*)");
    }

    CheckResult ring() {
        try {
            open(Ring.Mode.ONE_THREAD).close();
            return CheckResult.ok("a single-issuer ring with deferred completions opens");
        } catch (LinkageError e) {
            return CheckResult.warn("needs liburing 2.3 or later; Evenflow will use sendmmsg", null);
        } catch (SystemException e) {
            return refusal(e);
        }
    }

    CheckResult refusal(SystemException e) {
        String problem = e.getMessage() + "; ";
        if (e.errno() == Errno.EPERM
                && host.read("proc/sys/kernel/io_uring_disabled").matches("[12]")) {
            return CheckResult.warn(problem + "a sysctl forbids it", "sudo sysctl -w kernel.io_uring_disabled=0");
        } else if ((e.errno() == Errno.EPERM || e.errno() == Errno.ENOSYS)
                && host.find("proc/self/status", "^Seccomp:\\s*(\\d)").equals("2")) {
            return CheckResult.warn(
                    problem + "a seccomp profile, such as Docker's, must allow io_uring_setup, _enter and _register",
                    "docker run --security-opt seccomp=PROFILE.json ...");
        } else if (e.errno() == Errno.ENOMEM || e.errno() == Errno.ENOBUFS) {
            return CheckResult.warn(problem + "the memlock limit is too low", HostChecks.RAISE_MEMLOCK);
        }
        return CheckResult.warn(problem + "it needs Linux 6.1 or later, with io_uring built in and permitted", null);
    }

    CheckResult plainSend() {
        return feature("sends go through a ring", pair -> send(pair, Ring.Mode.ONE_THREAD, false));
    }

    CheckResult multishot() {
        return feature("one request keeps receiving into provided buffers", UringChecks::receive);
    }

    CheckResult zeroCopy() {
        return feature("SEND_ZC works, for -Z", pair -> send(pair, Ring.Mode.ONE_THREAD, true));
    }

    CheckResult sqpoll() {
        return feature("a polling thread sends, for --sqpoll", pair -> send(pair, Ring.Mode.KERNEL_THREAD, false));
    }

    private CheckResult feature(String success, Consumer<LoopbackPair> attempt) {
        if (!ring().ok()) {
            return CheckResult.warn("needs io_uring", null);
        }
        return LoopbackPair.probe(pair -> {
            try {
                attempt.accept(pair);
                return CheckResult.ok(success);
            } catch (SystemException e) {
                return e.errno() == Errno.ETIME ? CheckResult.warn(String.valueOf(e.getMessage()), null) : refusal(e);
            }
        });
    }

    private static Ring open(Ring.Mode mode) {
        return new Ring(ENTRIES, 2 * ENTRIES, mode);
    }

    private static void send(LoopbackPair pair, Ring.Mode mode, boolean zeroCopy) {
        try (Ring ring = open(mode)) {
            ring.register(pair.from);
            ring.prepareSend(pair.from, pair.message(1), 0, false, zeroCopy, 1);
            ring.submit(1);
            complete(ring, "send");
            pair.receive();
        }
    }

    private static void receive(LoopbackPair pair) {
        Ring ring = open(Ring.Mode.ONE_THREAD);
        ProvidedBuffers buffers = null;
        try (ring) {
            buffers = new ProvidedBuffers(ring, 2);
            buffers.prepareReceive(pair.to, true, 1);
            for (int i = 0; i < 2; i++) {
                pair.send(1);
                complete(ring, "multishot recvmsg");
            }
        } finally {
            if (buffers != null) {
                buffers.close();
            }
        }
    }

    private static void complete(Ring ring, String operation) {
        long startNs = System.nanoTime();
        while (!ring.next()) {
            if (System.nanoTime() - startNs > TIMEOUT_NS) {
                throw new SystemException(operation, Errno.ETIME);
            }
            ring.await(TIMEOUT_NS / 10);
        }
        if (ring.result() < 0) {
            throw new SystemException(operation, -ring.result());
        }
    }
}
