package io.evenflow.tools;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.elements.GivenClassesConjunction;
import io.evenflow.Flow;
import io.evenflow.linux.Socket;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What each part of the pipeline never does, as docs/internals/architecture.md lists it. */
class PipelineArchitectureTest {
    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .withImportOption(location -> !location.contains("/generated/"))
            .importPackages("io.evenflow");

    /** The package of each registry entry's wire, so that a new protocol is held to these rules too. */
    private static final String[] PROTOCOLS = Stream.concat(
                    ProtocolRegistry.all().stream(), ProtocolRegistry.externallyControlled().stream())
            .map(entry -> entry.factory().getClass().getPackageName() + "..")
            .distinct()
            .toArray(String[]::new);

    private static GivenClassesConjunction nothingIn(String... packages) {
        return noClasses().that().resideInAnyPackage(packages);
    }

    private static DescribedPredicate<JavaAccess<?>> named(String pattern) {
        return DescribedPredicate.describe(
                pattern, access -> access.getTarget().getFullName().matches(pattern));
    }

    /** Returns the classes that touch a member, which must be exactly those expected. */
    private static Set<String> usersOf(String within, String member) {
        return CODE.stream()
                .filter(type -> type.getPackageName().startsWith(within))
                .filter(type -> type.getAccessesFromSelf().stream().anyMatch(named(member)))
                .map(type -> type.getName().replaceAll(".*\\.|\\$.*", ""))
                .collect(Collectors.toSet());
    }

    @Test
    void aProtocolIsKnownOnlyThroughTheRegistry() {
        noClasses()
                .that()
                .resideOutsideOfPackages(PROTOCOLS)
                .and()
                .doNotHaveSimpleName("ProtocolRegistry")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(PROTOCOLS)
                .check(CODE);
        for (String protocol : PROTOCOLS) {
            String[] others = Stream.of(PROTOCOLS)
                    .filter(other -> !other.equals(protocol))
                    .toArray(String[]::new);
            nothingIn(protocol)
                    .should()
                    .dependOnClassesThat()
                    .resideInAnyPackage(others)
                    .check(CODE);
        }
    }

    @Test
    void aProtocolNeitherCountsLossNorPaces() {
        // Only a protocol can tell what its peer has acknowledged.
        nothingIn(PROTOCOLS)
                .should()
                .accessTargetWhere(
                        named(".*Counter\\.(PACKETS_(?!UNACKNOWLEDGED).*|BYTES_.*|SOCKET_DROPS)|.*JITTER_NS"))
                .check(CODE);
        nothingIn(PROTOCOLS)
                .should()
                .dependOnClassesThat()
                .resideInAPackage("..core.send..")
                .check(CODE);
    }

    @Test
    void statisticsAreOutputOnly() {
        nothingIn("..tfrc.cc..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("..core.stats..")
                .check(CODE);
        // These two copy the statistics to and from the peer's reports.
        assertEquals(
                Set.of("Measurements", "ReportCodec", "ReportExchange"),
                usersOf("io.evenflow.tfrc", ".*\\.Measurements\\.get\\(.*"));
    }

    @Test
    void thereIsOneSendLoopAndItTouchesNoSocket() {
        // A ping is no flow, and takes only its send times from the pipeline.
        assertEquals(Set.of("SendLoop", "ProbeTimer"), usersOf("io.evenflow", ".*\\.Schedule\\.begin\\(.*"));
        assertEquals(Set.of("SendFlow", "VirtualSender"), usersOf("io.evenflow", ".*\\.SendLoop\\.run\\(.*"));
        assertEquals(Set.of("SendLoop"), usersOf("io.evenflow", ".*\\.SendingConnection\\.stamp\\(.*"));
        nothingIn("..core.send..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("..linux..", "..engine..", "java.net..")
                .check(CODE);
    }

    @Test
    void theReceivePipelineKnowsNoHeaderLayout() {
        nothingIn("..core.receive..")
                .should()
                .accessTargetWhere(named("org\\.agrona\\..*Buffer\\.get.*"))
                .check(CODE);
        nothingIn("..core.receive..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("..core.spi..", "..tfrc.session..")
                .check(CODE);
    }

    @Test
    void aSocketDoesNotDefineAFlow() {
        nothingIn("..engine.endpoint..", "..engine.io..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("..engine.flow..")
                .check(CODE);
        noClasses()
                .that()
                .areAssignableTo(Flow.class)
                .should()
                .dependOnClassesThat()
                .haveFullyQualifiedName(Socket.class.getName())
                .check(CODE);
    }

    @Test
    void noCommandBuildsJsonByHand() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..result.model..", "..result.json..", "..result.html..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("com.fasterxml..")
                .check(CODE);
        nothingIn("..result.html..")
                .should()
                .accessTargetWhere(named(".*JsonGenerator\\.write.*"))
                .check(CODE);
    }

    @Test
    void theRelayUsesOnlyTheExportedApi() {
        nothingIn("..tools.relay..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "io.evenflow.tfrc..", "io.evenflow.engine..", "io.evenflow.linux..", "..tools.tester..")
                .check(CODE);
    }

    /** The JVM takes a directive for a method that does not exist in silence, and the code then runs slower. */
    @Test
    void everyCompileDirectiveNamesAMethod() throws IOException {
        List<String> patterns = Files.readAllLines(Path.of("../bin/lib/jvm.options")).stream()
                .filter(line -> line.matches("-XX:CompileCommand=\\w+,io\\.evenflow.*"))
                .map(line -> line.substring(line.indexOf(',') + 1)
                        .replace(".", "\\.")
                        .replace("*", ".*"))
                .toList();
        assertFalse(patterns.isEmpty());
        List<String> methods = CODE.stream()
                .flatMap(type -> type.getMethods().stream().map(method -> type.getName() + "::" + method.getName()))
                .toList();
        assertEquals(
                List.of(),
                patterns.stream()
                        .filter(pattern -> methods.stream().noneMatch(method -> method.matches(pattern)))
                        .toList());
    }
}
