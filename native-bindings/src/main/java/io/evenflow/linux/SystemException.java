package io.evenflow.linux;

/** A failed system call. */
public final class SystemException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final String operation;
    private final int errno;

    /** Makes an exception whose message is the operation and the error's text. */
    public SystemException(String operation, int errno) {
        super(operation + ": " + Errno.text(errno));
        this.operation = operation;
        this.errno = errno;
    }

    static long check(String operation, long result) {
        if (result < 0) {
            throw new SystemException(operation, (int) -result);
        }
        return result;
    }

    public int errno() {
        return errno;
    }

    /** Returns the name of the call that failed. */
    public String operation() {
        return operation;
    }
}
