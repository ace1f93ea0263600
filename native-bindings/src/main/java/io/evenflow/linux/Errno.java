package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;

/** The error numbers that callers tell apart. */
public final class Errno {
    public static final int EPERM = LibC.EPERM();
    public static final int EINTR = LibC.EINTR();
    public static final int EIO = LibC.EIO();
    public static final int EAGAIN = LibC.EAGAIN();
    public static final int ENOMEM = LibC.ENOMEM();
    public static final int EMFILE = LibC.EMFILE();
    public static final int ENFILE = LibC.ENFILE();
    public static final int EBUSY = LibC.EBUSY();
    public static final int EINVAL = LibC.EINVAL();
    public static final int ENOSYS = LibC.ENOSYS();
    public static final int ETIME = LibC.ETIME();
    public static final int EMSGSIZE = LibC.EMSGSIZE();
    public static final int EAFNOSUPPORT = LibC.EAFNOSUPPORT();
    public static final int EPROTO = LibC.EPROTO();
    public static final int ENOPROTOOPT = LibC.ENOPROTOOPT();
    public static final int EADDRINUSE = LibC.EADDRINUSE();
    public static final int ENETDOWN = LibC.ENETDOWN();
    public static final int ENETUNREACH = LibC.ENETUNREACH();
    public static final int ENOBUFS = LibC.ENOBUFS();
    public static final int ECONNREFUSED = LibC.ECONNREFUSED();
    public static final int EHOSTUNREACH = LibC.EHOSTUNREACH();
    public static final int ECANCELED = LibC.ECANCELED();

    public static final int EACCES = LibC.EACCES();
    public static final int EHOSTDOWN = LibC.EHOSTDOWN();
    public static final int ENONET = LibC.ENONET();
    public static final int EADDRNOTAVAIL = LibC.EADDRNOTAVAIL();
    public static final int ENODEV = LibC.ENODEV();
    public static final int ENXIO = LibC.ENXIO();
    public static final int EOPNOTSUPP = LibC.EOPNOTSUPP();
    public static final int EPROTONOSUPPORT = LibC.EPROTONOSUPPORT();

    private Errno() {}

    /** Returns strerror's text, with a lower-case first letter, and the limit that the error stands for, if any. */
    public static String text(int errno) {
        String text = LibC.strerror(errno).getString(0);
        return Character.toLowerCase(text.charAt(0)) + text.substring(1) + limitOf(errno);
    }

    private static String limitOf(int errno) {
        if (errno == EMFILE) {
            return " (" + ResourceLimit.OPEN_FILES.describe() + ")";
        } else if (errno == ENOMEM && ResourceLimit.ADDRESS_SPACE.isSet()) {
            return " (" + ResourceLimit.ADDRESS_SPACE.describe() + ")";
        }
        return errno == ENFILE ? " (see the sysctl fs.file-max)" : "";
    }
}
