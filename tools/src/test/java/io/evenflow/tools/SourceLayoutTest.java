package io.evenflow.tools;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Rules for the hand-written main source of every module. */
class SourceLayoutTest {
    private static final Pattern COMMENT_OR_TEXT = Pattern.compile(
            "\"\"\".*?\"\"\"|\"(?:\\\\.|[^\"\\\\])*+\"|'(?:\\\\.|[^'\\\\])+'|//[^\\n]*|/\\*.*?\\*/", Pattern.DOTALL);

    /** The API's static factories, which must name the class that implements their interface. */
    private static final Set<String> FACTORIES = Set.of("Engine>PacingEngine", "Claim>QueueClaim", "SharedKey>Secret");

    private record SourceFile(String name, String inPackage, String text) {}

    private static final List<SourceFile> FILES = new ArrayList<>();

    @BeforeAll
    static void readSources() throws IOException {
        try (Stream<Path> paths = Files.walk(Path.of(".."))
                .filter(path -> path.toString().matches("\\.\\./[\\w-]+/src/main/java/.*/\\w+\\.java"))) {
            for (Path path : paths.toList()) {
                String inPackage =
                        path.getParent().toString().replaceFirst(".*/java/", "").replace('/', '.');
                FILES.add(new SourceFile(
                        path.getFileName().toString().replace(".java", ""), inPackage, Files.readString(path)));
            }
        }
        assertTrue(FILES.size() > 300, FILES.size() + " files");
    }

    /** Returns, for each file or package, the others that its code names. */
    private static Map<String, Set<String>> references(Function<SourceFile, String> unit) {
        Map<String, Set<String>> graph = new TreeMap<>();
        for (SourceFile from : FILES) {
            String code = COMMENT_OR_TEXT.matcher(from.text).replaceAll(" ");
            Set<String> words = Pattern.compile("(?<![\\w.])[A-Z]\\w*")
                    .matcher(code)
                    .results()
                    .map(MatchResult::group)
                    .collect(Collectors.toSet());
            for (SourceFile to : FILES) {
                boolean names = to.inPackage.equals(from.inPackage)
                        ? words.contains(to.name)
                        : code.contains(to.inPackage + "." + to.name + ";")
                                || code.contains(to.inPackage + "." + to.name + ".");
                if (names
                        && !unit.apply(from).equals(unit.apply(to))
                        && !FACTORIES.contains(from.name + ">" + to.name)) {
                    graph.computeIfAbsent(unit.apply(from), key -> new TreeSet<>())
                            .add(unit.apply(to));
                }
            }
        }
        return graph;
    }

    /** Returns the files or packages that can reach themselves. */
    private static List<String> cyclesIn(Map<String, Set<String>> graph) {
        return graph.keySet().stream()
                .filter(start -> {
                    Set<String> reached = new HashSet<>();
                    Deque<String> open = new ArrayDeque<>(graph.get(start));
                    while (!open.isEmpty()) {
                        String next = open.pop();
                        if (reached.add(next)) {
                            open.addAll(graph.getOrDefault(next, Set.of()));
                        }
                    }
                    return reached.contains(start);
                })
                .toList();
    }

    @Test
    void noTwoClassesShareAName() {
        Set<String> seen = new HashSet<>();
        assertEquals(
                List.of(),
                FILES.stream()
                        .map(SourceFile::name)
                        .filter(name -> !seen.add(name))
                        .toList());
    }

    @Test
    void filesFormNoCycle() {
        assertEquals(List.of(), cyclesIn(references(SourceFile::name)));
    }

    @Test
    void packagesFormNoCycle() {
        assertEquals(List.of(), cyclesIn(references(SourceFile::inPackage)));
    }

    @Test
    void aPackageHasFewerThanThirtyFiles() {
        Map<String, Long> sizes =
                FILES.stream().collect(Collectors.groupingBy(SourceFile::inPackage, Collectors.counting()));
        // Each also has its package-info.
        sizes.values().removeIf(files -> files + 1 < 30);
        assertEquals(Map.of(), sizes);
    }

    @Test
    void noToolComparesAProtocolsName() {
        String names = Engine.protocols().stream()
                .flatMap(protocol -> Stream.of(protocol.name(), protocol.scheme()))
                .map(Pattern::quote)
                .collect(Collectors.joining("|"));
        Pattern comparison = Pattern.compile(
                "(equals|startsWith|contains)\\(\"(" + names + ")(://)?\"|\"(" + names + ")(://)?\"\\.equals");
        assertEquals(
                List.of(),
                FILES.stream()
                        .filter(file -> file.inPackage.startsWith("io.evenflow.tools")
                                && comparison.matcher(file.text).find())
                        .map(SourceFile::name)
                        .toList());
    }
}
