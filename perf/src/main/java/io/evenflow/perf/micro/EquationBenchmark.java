package io.evenflow.perf.micro;

import io.evenflow.tfrc.cc.tfrc.ThroughputEquation;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** f(p) from the table and from the formula, with p spread evenly over the decades from 10^-8 to 1. */
@State(Scope.Thread)
public class EquationBenchmark {
    private static final int INPUTS = 1024;

    private final double[] inputs = new SplittableRandom(1)
            .doubles(INPUTS, -8, 0)
            .map(x -> Math.pow(10, x))
            .toArray();
    private int next;

    @Benchmark
    public double table() {
        return ThroughputEquation.f(inputs[next++ & (INPUTS - 1)]);
    }

    /** RFC 5348 §8.1. */
    @Benchmark
    public double formula() {
        double p = inputs[next++ & (INPUTS - 1)];
        return Math.sqrt(2 * p / 3) + 12 * Math.sqrt(3 * p / 8) * p * (1 + 32 * p * p);
    }
}
