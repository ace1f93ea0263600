package io.evenflow.tools.result.text;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Numbers the remarks on a table's cells, so that one which many cells share is printed once. */
public final class Footnotes {
    private final List<String> notes = new ArrayList<>();

    /** Returns the mark of a remark and a space, or nothing if there is no remark. */
    public String mark(@Nullable String note) {
        if (note == null) {
            return "";
        } else if (!notes.contains(note)) {
            notes.add(note);
        }
        return "[" + (notes.indexOf(note) + 1) + "] ";
    }

    /** Returns each remark after its mark. */
    public List<String> lines() {
        return notes.stream().map(note -> mark(note) + note).toList();
    }
}
