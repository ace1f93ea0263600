package io.evenflow.linux;

import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Recognises the failures which mean that this process has reached a limit, and names the limit. */
public final class LimitFailures {
    /** A chain of causes may form a loop. */
    private static final int MAX_CAUSES = 16;

    private static final Pattern DIRECT_LIMIT = Pattern.compile("direct buffer memory .*limit: (\\d{1,18})");

    private LimitFailures() {}

    /** Returns one line that names the limit, if one lies behind a failure. */
    public static Optional<String> behind(Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSES)
                .flatMap(each -> Stream.ofNullable(explain(each)))
                .findFirst();
    }

    /** The JDK tells these apart only by their text. A class that failed to initialise keeps that as its cause's. */
    private static @Nullable String explain(Throwable failure) {
        if (failure instanceof SystemException e) {
            boolean limited = e.errno() == Errno.EMFILE || e.errno() == Errno.ENFILE || e.errno() == Errno.ENOMEM;
            return limited ? e.getMessage() : null;
        } else if (!failure.getClass().getName().startsWith("java.")) {
            // Its text may be a peer's.
            return null;
        }
        String text = failure.toString();
        if (text.toLowerCase(Locale.ROOT).contains("too many open files")) {
            return Errno.text(text.contains("files in system") ? Errno.ENFILE : Errno.EMFILE);
        }
        return text.contains(OutOfMemoryError.class.getName()) ? ofMemory(text) : null;
    }

    private static String ofMemory(String text) {
        Matcher direct = DIRECT_LIMIT.matcher(text);
        if (direct.find()) {
            return "out of direct memory (-XX:MaxDirectMemorySize is " + size(Long.parseLong(direct.group(1))) + ")";
        } else if (text.contains("heap space") || text.contains("GC overhead")) {
            return "out of heap memory (-Xmx allows "
                    + size(Runtime.getRuntime().maxMemory()) + ")";
        } else if (text.contains("Metaspace") || text.contains("class space")) {
            return "out of memory for classes (see -XX:MaxMetaspaceSize and -XX:CompressedClassSpaceSize)";
        }
        ResourceLimit space = ResourceLimit.ADDRESS_SPACE;
        if (text.contains("native thread")) {
            return "cannot start a thread (" + ResourceLimit.THREADS.describe()
                    + (space.isSet() ? ", " + space.describe() : "") + "; see also the cgroup's pids.max)";
        }
        return "out of memory (" + (space.isSet() ? space.describe() : text) + ")";
    }

    private static String size(long bytes) {
        return bytes < 10 << 20 ? (bytes >> 10) + " KiB" : (bytes >> 20) + " MiB";
    }
}
