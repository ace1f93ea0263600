package io.evenflow.perf.lab;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A command line in the making. */
public final class Command {
    private final List<String> words = new ArrayList<>();
    private final Map<String, String> environment = new HashMap<>();

    public static Command of(Object... words) {
        return new Command().add(words);
    }

    public Command add(Object... more) {
        Arrays.stream(more).map(String::valueOf).forEach(words::add);
        return this;
    }

    public Command addIf(boolean wanted, Object... more) {
        return wanted ? add(more) : this;
    }

    public Command addAll(List<String> more) {
        return add(more.toArray());
    }

    public Command withVariable(String name, String value) {
        environment.put(name, value);
        return this;
    }

    /** Makes this the command that another one, such as taskset, runs. */
    Command under(Object... wrapper) {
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
