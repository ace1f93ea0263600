/** The pacing engine and the embedding API. */
module io.evenflow.pacer {
    requires transitive io.evenflow.tfrc;
    requires io.evenflow.linux;
    requires java.management;

    exports io.evenflow;
    exports io.evenflow.engine.endpoint to
            io.evenflow.tools;
    exports io.evenflow.engine.host to
            io.evenflow.tools;
    exports io.evenflow.engine.io to
            io.evenflow.tools;
    exports io.evenflow.engine.notice to
            io.evenflow.tools;
    exports io.evenflow.engine.pattern to
            io.evenflow.tools;
    exports io.evenflow.engine.tester to
            io.evenflow.tools;
    exports io.evenflow.engine.warmup to
            io.evenflow.tools;
}
