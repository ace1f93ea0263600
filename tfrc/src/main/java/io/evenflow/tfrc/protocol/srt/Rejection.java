package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FailureCause;
import io.evenflow.tfrc.core.spi.Failure;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Why a handshake is refused.
 *
 * @param code SRT's reject code (§4.3), or from 1000 on one of those that libsrt defines for applications
 * @param reason words for the user at either end
 */
record Rejection(int code, String reason) {
    static final int ROGUE = 4;
    static final int VERSION = 8;
    static final int BAD_SECRET = 10;
    static final int UNSECURE = 11;
    static final int MESSAGE_API = 12;
    static final int CONGESTION = 13;
    static final int FILTER = 14;
    static final int GROUP = 15;
    static final int CRYPTO = 17;

    // An application's codes are 1000 more than HTTP's.
    static final int APPLICATION = 1000;
    static final int FORBIDDEN = 1403;
    static final int NOT_FOUND = 1404;
    static final int UNACCEPTABLE = 1406;

    static final String NO_RENDEZVOUS =
            "rendezvous mode is not supported; make one end a caller and the other a listener";
    static final String NO_FILE_MODE = "file mode is not supported, only transtype=live";
    static final String NO_FILTERS = "packet filters, such as FEC, are not supported";
    static final String NO_GROUPS = "groups (connection bonding) are not supported";

    static final Rejection MALFORMED = new Rejection(ROGUE, "the peer's handshake is malformed");
    static final Rejection RENDEZVOUS = new Rejection(ROGUE, NO_RENDEZVOUS);
    static final Rejection WRONG_PASSPHRASE = new Rejection(BAD_SECRET, "the two ends have different passphrases");
    static final Rejection ONLY_LISTENER_ENCRYPTS =
            new Rejection(UNSECURE, "the listener has a passphrase, and the caller has none");
    static final Rejection ONLY_CALLER_ENCRYPTS =
            new Rejection(UNSECURE, "the caller has a passphrase, and the listener has none");
    static final Rejection OTHER_CIPHER = new Rejection(CRYPTO, "the listener needs another cipher than AES-CTR");

    private static final Pattern STATUS = Pattern.compile("([45]\\d\\d)\\b");

    /**
     * Makes an application's refusal. Its code is that of an HTTP status at the start of the reason, or "forbidden".
     */
    static Rejection byApplication(String reason) {
        Matcher status = STATUS.matcher(reason);
        return new Rejection(status.lookingAt() ? APPLICATION + Integer.parseInt(status.group(1)) : FORBIDDEN, reason);
    }

    /** Makes the one that a caller has been sent. Only Evenflow sends a reason with the code. */
    static Rejection received(int code, String reason, boolean callerEncrypts) {
        return new Rejection(
                code,
                !reason.isEmpty()
                        ? reason
                        : switch (code) {
                            case 2 -> "the listener's application refused the caller";
                            case 3, 5, 1402 -> "the listener is busy";
                            case ROGUE -> "the peer is not a listener, or could not read the handshake";
                            case 7 -> "the listener is closing";
                            case VERSION -> "the listener needs a later version of SRT";
                            case BAD_SECRET -> WRONG_PASSPHRASE.reason;
                            case UNSECURE -> (callerEncrypts ? ONLY_CALLER_ENCRYPTS : ONLY_LISTENER_ENCRYPTS).reason;
                            case MESSAGE_API, CONGESTION -> NO_FILE_MODE;
                            case FILTER -> NO_FILTERS;
                            case GROUP -> NO_GROUPS;
                            case CRYPTO -> OTHER_CIPHER.reason;
                            case 1400 -> "the listener could not read the stream ID";
                            case 1401, FORBIDDEN -> "the listener does not allow this caller or this stream ID";
                            case NOT_FOUND -> "the listener has no such stream ID";
                            case 1405 -> "the listener does not allow this direction for the stream ID";
                            case 1409, 1423 -> "the stream is in use";
                            default -> "the listener refused the caller";
                        });
    }

    /** Returns one with more words after the reason. */
    Rejection adding(String words) {
        return new Rejection(code, reason + words);
    }

    /** Returns the reason with its code, as the user sees it. */
    String describe() {
        return reason + " (SRT reject code " + code + ")";
    }

    Failure toFailure() {
        FailureCause cause = switch (code) {
            case BAD_SECRET, UNSECURE -> FailureCause.AUTHENTICATION;
            case ROGUE, VERSION, MESSAGE_API, CONGESTION, FILTER, GROUP, CRYPTO, UNACCEPTABLE ->
                FailureCause.INCOMPATIBLE_PEER;
            default -> FailureCause.REFUSED;
        };
        return new Failure(cause, "refused: " + describe());
    }
}
