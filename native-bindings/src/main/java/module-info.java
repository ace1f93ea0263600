/** Bindings to liburing and libc, under a thin safe layer. Nothing here is for applications. */
module io.evenflow.linux {
    requires org.agrona;
    requires static org.jspecify;

    exports io.evenflow.linux to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.linux.process to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.linux.xdp to
            io.evenflow.pacer,
            io.evenflow.tools;
    exports io.evenflow.linux.crypto to
            io.evenflow.pacer;
}
