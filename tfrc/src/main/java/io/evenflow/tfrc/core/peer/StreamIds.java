package io.evenflow.tfrc.core.peer;

import io.evenflow.flow.Secrets;

/** Reads a caller's stream ID, which may be in SRT's access-control syntax: {@code #!::r=news,m=publish}. */
public final class StreamIds {
    private static final String PREFIX = "#!::";

    private StreamIds() {}

    /** Returns the value of a key, or an empty string if the ID has another syntax or lacks the key. */
    public static String valueOf(String id, String key) {
        if (hasKeys(id)) {
            for (String item : id.substring(PREFIX.length()).split(",", -1)) {
                if (item.startsWith(key + "=")) {
                    return item.substring(key.length() + 1);
                }
            }
        }
        return "";
    }

    /** Returns whether an ID is in the access-control syntax. */
    public static boolean hasKeys(String id) {
        return id.startsWith(PREFIX);
    }

    /** Returns whether a listener takes a caller: it has no ID, the same one, or the one of the caller's resource. */
    public static boolean matches(String listeners, String callers) {
        return listeners.isEmpty() || listeners.equals(callers) || listeners.equals(valueOf(callers, "r"));
    }

    /** Returns why a caller whose ID matches no listener's is refused. */
    public static String whyUnknown(String callers) {
        return callers.isEmpty()
                ? "the listener needs a stream ID"
                : "the listener does not take the stream ID '" + Secrets.maskStreamId(callers) + "'";
    }
}
