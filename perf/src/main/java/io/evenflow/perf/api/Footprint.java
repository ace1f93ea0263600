package io.evenflow.perf.api;

import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;

/** This JVM's memory in bytes, after a full collection. */
record Footprint(long heap, long direct, long resident) {
    static Footprint take() throws IOException {
        System.gc();
        long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
        long direct = ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                .mapToLong(BufferPoolMXBean::getMemoryUsed)
                .sum();
        long residentKib = Files.readAllLines(Path.of("/proc/self/status")).stream()
                .filter(line -> line.startsWith("VmRSS:"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
        return new Footprint(heap, direct, residentKib * 1024);
    }

    /** Prints how much each kind has grown since this reading, in KiB for each flow. */
    void printGrowth(int flows, Metric ofHeap, Metric ofDirect, Metric ofResident) throws IOException {
        Footprint now = take();
        Run.print(ofHeap, (double) (now.heap - heap) / 1024 / flows);
        Run.print(ofDirect, (double) (now.direct - direct) / 1024 / flows);
        Run.print(ofResident, (double) (now.resident - resident) / 1024 / flows);
    }
}
