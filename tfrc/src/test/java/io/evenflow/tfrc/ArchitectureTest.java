package io.evenflow.tfrc;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noMethods;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The protocols are given the time and the packets, so that a simulator can drive them as the engine does. */
class ArchitectureTest {
    private static final JavaClasses MODULE = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .importPackages("io.evenflow.flow", "io.evenflow.tfrc");

    private static void assertNoUseOf(String types) {
        noClasses().should().dependOnClassesThat().haveNameMatching(types).check(MODULE);
    }

    private static void assertNoCallTo(String methods) {
        DescribedPredicate<JavaAccess<?>> matching = DescribedPredicate.describe(
                methods, access -> access.getTarget().getFullName().matches(methods + "\\(.*"));
        noClasses().should().accessTargetWhere(matching).check(MODULE);
    }

    @Test
    void readsNoClock() {
        assertNoCallTo("java\\.(lang\\.System\\.(nanoTime|currentTimeMillis)|time\\..*\\.now)");
        assertNoUseOf("java\\.time\\.(Clock|InstantSource)|java\\.util\\.(Date|Calendar)|org\\.agrona\\..*Clock");
    }

    @Test
    void startsAndBlocksNoThread() {
        assertNoUseOf("java\\.lang\\.Thread.*|java\\.util\\.Timer|org\\.agrona\\..*(AgentRunner|IdleStrategy)");
        assertNoUseOf("java\\.util\\.concurrent\\.(locks\\..*|.*(Executor|Future|ForkJoin|Blocking).*)");
    }

    @Test
    void opensNoSocket() {
        assertNoUseOf("java\\.nio\\.channels\\..*|javax?\\.net\\.(.*Socket|.*Connection|http\\..*)");
    }

    @Test
    void makesNoNativeCall() {
        assertNoUseOf("java\\.lang\\.foreign\\..*");
        assertNoCallTo("java\\.lang\\.(System|Runtime)\\.load(Library)?");
        noMethods().should().haveModifier(JavaModifier.NATIVE).check(MODULE);
    }

    /** PipelineArchitectureTest also keeps the protocols apart from each other. */
    @ParameterizedTest
    @CsvSource({
        "core, cc stream session protocol virtual",
        "cc, stream session protocol virtual",
        "stream, cc session protocol virtual",
        "session, cc stream protocol virtual",
        "protocol, core.send cc.live virtual"
    })
    void noLayerUsesOneAboveIt(String layer, String above) {
        String[] forbidden = Stream.of(above.split(" "))
                .map(name -> "io.evenflow.tfrc." + name + "..")
                .toArray(String[]::new);
        noClasses()
                .that()
                .resideInAPackage("io.evenflow.tfrc." + layer + "..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(forbidden)
                .check(MODULE);
    }
}
