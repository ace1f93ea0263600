package io.evenflow.tools.testing;

import io.evenflow.tools.cli.Main;
import java.io.PrintWriter;
import java.io.StringWriter;

/** The exit status and the output of the command, run in this JVM. */
public record InProcessRun(int status, String out, String err) {
    public static InProcessRun evenflow(String... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int status = Main.execute(new PrintWriter(out), new PrintWriter(err), arguments);
        return new InProcessRun(status, out.toString(), err.toString());
    }
}
