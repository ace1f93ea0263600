package io.evenflow.perf;

import io.evenflow.perf.testbed.Testbed;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine;

/** Runs the microbenchmarks. */
@CommandLine.Command(name = "jmh", description = "Times the parts of the packet path, and counts what they allocate.")
final class Jmh implements Callable<Integer> {
    @CommandLine.Parameters(
            arity = "0..1",
            paramLabel = "PATTERN",
            defaultValue = ".",
            description = "Run only those that match.")
    private String pattern;

    @Override
    public Integer call() throws IOException, RunnerException {
        Options options = new OptionsBuilder()
                .include(pattern)
                .mode(Mode.AverageTime)
                .timeUnit(TimeUnit.NANOSECONDS)
                .forks(2)
                .warmupIterations(4)
                .warmupTime(TimeValue.milliseconds(400))
                .measurementIterations(5)
                .measurementTime(TimeValue.milliseconds(600))
                .addProfiler(GCProfiler.class)
                .shouldFailOnError(true)
                .build();
        Runner runner = new Runner(options, OutputFormatFactory.createFormatInstance(System.err, VerboseMode.NORMAL));
        StringBuilder table =
                new StringBuilder(Markdown.header(List.of("Benchmark", "ns", "± (99.9%)", "bytes allocated")));
        runner.run().forEach(run -> table.append(row(run)));
        System.out.print(Testbed.describe() + " Each figure is for one operation.\n\n" + table);
        return 0;
    }

    private static String row(RunResult run) {
        Result<?> time = run.getPrimaryResult();
        // The last iteration's count includes the tear-down, so the median stands for them all.
        Result<?> allocated = Objects.requireNonNull(run.getSecondaryResults().get("gc.alloc.rate.norm"));
        return Markdown.row(List.of(
                run.getParams().getBenchmark().replaceFirst(".*\\.(\\w+)Benchmark\\.", "$1: "),
                Markdown.number(time.getScore()),
                Markdown.number(time.getScoreError()),
                String.format(Locale.ROOT, "%.2f", allocated.getStatistics().getPercentile(50))));
    }
}
