package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.FlowSettings;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReader;
import java.lang.module.ModuleReference;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds the modules to {@code exported-api.txt}, each line of which is promised for good. */
class ExportedApiTest {
    private static final Path PROMISED = Path.of("src/test/resources/exported-api.txt");
    private static final Path FOUND = Path.of("target/exported-api.txt");
    private static final Set<String> SIGNATURES = new TreeSet<>();

    @BeforeAll
    static void listWhatIsExported() throws Exception {
        for (Class<?> member : List.of(Engine.class, FlowSettings.class)) {
            Path location = Path.of(
                    member.getProtectionDomain().getCodeSource().getLocation().toURI());
            ModuleReference module =
                    ModuleFinder.of(location).findAll().iterator().next();
            try (ModuleReader reader = module.open()) {
                List<String> files =
                        reader.list().map(file -> file.replace('/', '.')).toList();
                for (ModuleDescriptor.Exports exports : module.descriptor().exports()) {
                    if (!exports.isQualified()) {
                        listPackage(exports.source(), files);
                    }
                }
            }
        }
        Files.write(FOUND, SIGNATURES);
    }

    private static void listPackage(String name, List<String> files) throws ReflectiveOperationException {
        for (String file : files) {
            if (file.matches(Pattern.quote(name) + "\\.[\\w$]+\\.class")) {
                Class<?> type = Class.forName(file.substring(0, file.lastIndexOf('.')));
                if (isVisible(type.getModifiers())) {
                    listType(type);
                }
            }
        }
    }

    private static void listType(Class<?> type) throws IllegalAccessException {
        List<String> lines = new ArrayList<>(List.of(type.toGenericString()));
        Stream.concat(Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
                .filter(parent -> !parent.equals(Object.class))
                .map(Type::getTypeName)
                .forEach(parent -> lines.add("extends " + parent));
        Stream.<Executable>concat(Stream.of(type.getDeclaredConstructors()), Stream.of(type.getDeclaredMethods()))
                .filter(method -> isVisible(method.getModifiers()) && !method.isSynthetic())
                .forEach(method -> lines.add(method.toGenericString()));
        for (Field field : type.getDeclaredFields()) {
            if (isVisible(field.getModifiers())) {
                // A constant is compiled into its callers, so its value is promised too.
                lines.add(field.toGenericString() + " = " + field.get(null));
            }
        }
        for (String line : lines) {
            SIGNATURES.add(type.getName() + ": "
                    + line.replace(type.getName() + ".", "").replaceFirst("^public ", ""));
        }
    }

    private static boolean isVisible(int modifiers) {
        return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
    }

    @Test
    void nothingPromisedHasGone() throws Exception {
        Set<String> gone = new TreeSet<>(Files.readAllLines(PROMISED));
        gone.removeAll(SIGNATURES);
        assertEquals(Set.of(), gone, "applications may use these, so they must stay");
    }

    @Test
    void nothingIsExportedUnawares() throws Exception {
        Set<String> added = new TreeSet<>(SIGNATURES);
        Files.readAllLines(PROMISED).forEach(added::remove);
        assertEquals(Set.of(), added, "to promise these for good: cp pacer/" + FOUND + " pacer/" + PROMISED);
    }

    @Test
    void noSignatureNamesAnInternalType() {
        Pattern internal = Pattern.compile("io\\.evenflow\\.(?!flow\\.)[a-z]");
        assertEquals(
                List.of(), SIGNATURES.stream().filter(internal.asPredicate()).toList());
    }
}
