package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;

/** Programs that run a command as if the host lacked something. */
public final class Wrappers {
    private Wrappers() {}

    /** Compiles into the folder a wrapper under which the kernel refuses io_uring, or skips the test. */
    public static String withoutIoUring(Path folder) throws InterruptedException {
        String deny = folder.resolve("deny").toString();
        assumeTrue(TestProcess.succeeds("gcc", "-o", deny, "src/test/c/deny_io_uring.c"), "needs gcc");
        return deny;
    }

    /** Compiles a stand-in for liburing 2.2 into the folder, and returns a wrapper under which a command loads it. */
    public static String[] withOldLiburing(Path folder) throws InterruptedException {
        String library = folder.resolve("liburing.so.2").toString();
        assumeTrue(
                TestProcess.succeeds("gcc", "-shared", "-fPIC", "-o", library, "src/test/c/old_liburing.c"),
                "needs gcc");
        return new String[] {"env", "LD_LIBRARY_PATH=" + folder};
    }

    /** Returns a wrapper under which a command finds no liburing, or skips the test. */
    public static String[] withoutLiburing() throws InterruptedException {
        assumeTrue(TestProcess.succeeds("unshare", "--mount", "true"), "needs a private mount namespace");
        String hide = "for f in $(/sbin/ldconfig -p | sed -n 's/.*liburing.*=> //p');"
                + " do mount --bind /dev/null $f; done; exec \"$@\"";
        return new String[] {"unshare", "--mount", "sh", "-c", hide, "sh"};
    }
}
