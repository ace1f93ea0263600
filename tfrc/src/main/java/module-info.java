/** The protocols as state machines, and their wire formats. Only {@code io.evenflow.flow} is for applications. */
module io.evenflow.tfrc {
    requires transitive org.agrona;
    requires transitive HdrHistogram;
    requires static transitive org.jspecify;

    exports io.evenflow.flow;
    exports io.evenflow.tfrc.crypto to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.registry to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.send to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.settings to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.stats to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.receive to
            io.evenflow.pacer;
    exports io.evenflow.tfrc.wire to
            io.evenflow.pacer;
}
