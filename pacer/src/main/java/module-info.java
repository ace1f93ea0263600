/** The pacing engine and the embedding API. */
module io.evenflow.pacer {
    requires transitive io.evenflow.tfrc;
    requires io.evenflow.linux;

    exports io.evenflow;
}
