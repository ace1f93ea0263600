package io.evenflow.tfrc.core.stats;

/** Pages that are taken in advance for one end's histograms, so that a running flow need not allocate any. */
final class PageReserve {
    static final int PAGE_BITS = 7;
    static final int PAGE_BUCKETS = 1 << PAGE_BITS;

    static final PageReserve NONE = new PageReserve(0);

    /** Between them, an end's histograms seldom span more doublings than this. From 1 µs to 65 ms is 16. */
    private static final int OCTAVES = 40;

    private final char[][] pages;
    private int left;

    private PageReserve(int count) {
        pages = new char[count][PAGE_BUCKETS];
        left = count;
    }

    static PageReserve of(int pagesPerOctave) {
        return new PageReserve(OCTAVES * pagesPerOctave);
    }

    /** Returns an empty page, to the histograms' one writer. It allocates that once the reserve is used up. */
    char[] take() {
        return left > 0 ? pages[--left] : new char[PAGE_BUCKETS];
    }
}
