package io.evenflow.perf.api;

import io.evenflow.perf.testbed.BenchMetric;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;

/** This JVM's memory in bytes, after a full collection. */
record MemoryFootprint(long heap, long direct, long resident) {
    static MemoryFootprint take() throws IOException {
        System.gc();
        long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
        long direct = ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                .mapToLong(BufferPoolMXBean::getMemoryUsed)
                .sum();
        long residentKib = Files.readAllLines(Path.of("/proc/self/status")).stream()
                .filter(line -> line.startsWith("VmRSS:"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
        return new MemoryFootprint(heap, direct, residentKib * 1024);
    }

    /** Prints how much each kind has grown since this reading, in KiB for each flow. */
    void printGrowth(int flows, BenchMetric ofHeap, BenchMetric ofDirect, BenchMetric ofResident) throws IOException {
        MemoryFootprint now = take();
        Workload.print(ofHeap, (double) (now.heap - heap) / 1024 / flows);
        Workload.print(ofDirect, (double) (now.direct - direct) / 1024 / flows);
        Workload.print(ofResident, (double) (now.resident - resident) / 1024 / flows);
    }
}
