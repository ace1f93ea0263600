/** The virtual clock, link and TCP, for {@code evenflow sim} and the tests. It knows none of Evenflow's protocols. */
module io.evenflow.sim {
    requires transitive HdrHistogram;
    requires static transitive org.jspecify;

    exports io.evenflow.sim to
            io.evenflow.tools;
    exports io.evenflow.sim.tcp to
            io.evenflow.tools;
}
