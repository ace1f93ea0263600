package io.evenflow.perf.testbed;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Builds the arguments and the environment of a process. */
public final class ProcessCommand {
    private final List<String> words = new ArrayList<>();
    private final Map<String, String> environment = new HashMap<>();
    private boolean usesBothCpus;

    public static ProcessCommand of(Object... words) {
        return new ProcessCommand().add(words);
    }

    /** Runs this JVM's java, with the access that Agrona and the native calls need. */
    public static ProcessCommand java() {
        return of(System.getProperty("java.home") + "/bin/java")
                .add("--enable-native-access=ALL-UNNAMED", "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED")
                .onBothCpus();
    }

    /** Runs a main class of this benchmark, with only the JIT's quick compiler. */
    public static ProcessCommand program(Class<?> main, Object... arguments) {
        return java().addWords("-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:MaxDirectMemorySize=1g")
                .add("-cp", System.getProperty("java.class.path"), main.getName())
                .add(arguments);
    }

    public ProcessCommand add(Object... more) {
        Arrays.stream(more).map(String::valueOf).forEach(words::add);
        return this;
    }

    /** Adds the words of a text that has single spaces between them. */
    public ProcessCommand addWords(String text) {
        return addAll(List.of(text.split(" ")));
    }

    public ProcessCommand addIf(boolean wanted, Object... more) {
        return wanted ? add(more) : this;
    }

    public ProcessCommand addAll(List<String> more) {
        return add(more.toArray());
    }

    public ProcessCommand withVariable(String name, String value) {
        environment.put(name, value);
        return this;
    }

    /** Gives it both CPUs. A JVM pins its own busy thread, and its compiler threads may use either. */
    public ProcessCommand onBothCpus() {
        usesBothCpus = true;
        return this;
    }

    boolean usesBothCpus() {
        return usesBothCpus;
    }

    /** Redirects its input or its output, by the shell's operator. */
    public ProcessCommand redirected(String operator, Path file) {
        return under("sh", "-c", "exec \"$@\" " + operator + "\"$0\"", file);
    }

    /** Makes this the command that another one, such as taskset, runs. */
    ProcessCommand under(Object... wrapper) {
        words.addAll(0, of(wrapper).words);
        return this;
    }

    ProcessBuilder builder() {
        ProcessBuilder builder = new ProcessBuilder(words);
        builder.environment().putAll(environment);
        builder.environment().put("LC_ALL", "C");
        return builder;
    }

    @Override
    public String toString() {
        return String.join(" ", words);
    }
}
