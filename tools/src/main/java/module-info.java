/** The command. It exports nothing. */
module io.evenflow.tools {
    requires io.evenflow.linux;
    requires io.evenflow.pacer;
    requires io.evenflow.sim;
    requires com.fasterxml.jackson.core;
    requires com.fasterxml.jackson.jr.ob;
    requires info.picocli;
    requires io.prometheus.metrics.core;
    requires io.prometheus.metrics.exporter.httpserver;
    requires io.prometheus.metrics.model;
    requires jdk.httpserver;
    requires jdk.unsupported;
    requires org.snakeyaml.engine;
}
