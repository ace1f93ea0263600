/** The protocols as state machines, and their wire formats. Only {@code io.evenflow.flow} is for applications. */
module io.evenflow.tfrc {
    requires transitive org.agrona;
    requires transitive HdrHistogram;
    requires static transitive org.jspecify;

    exports io.evenflow.flow;
    exports io.evenflow.tfrc.cc to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.core.crypto to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.core.math to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.core.plan to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.core.receive to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.core.send to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.core.settings to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.core.spi to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.core.stats to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.protocol to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.stream to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.tfrc.stream.rtp to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.stream.ts to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.virtual to
            io.evenflow.tools;
}
