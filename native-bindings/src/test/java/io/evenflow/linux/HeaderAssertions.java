package io.evenflow.linux;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.GroupLayout;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.StructLayout;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;

/** C source that compiles only if the headers agree with what Java takes them to say. */
final class HeaderAssertions {
    private static final Map<Class<?>, String> C_TYPES =
            Map.of(byte.class, "signed char", short.class, "short", int.class, "int", long.class, "long");
    private static final String DESCRIPTOR = "$descriptor";

    private final StringBuilder source = new StringBuilder();

    HeaderAssertions(String header) {
        source.append("#include <%s>\n#include <stddef.h>\n".formatted(header));
    }

    String source() {
        return source.toString();
    }

    HeaderAssertions value(String expression, long expected) {
        source.append("_Static_assert((%1$s) == %2$sL, \"%1$s is not %2$s\");\n".formatted(expression, expected));
        return this;
    }

    /** Adds the size of a structure or a union, and the offset and size of each member at any depth. */
    HeaderAssertions layout(GroupLayout layout) {
        String type = (layout instanceof StructLayout ? "struct " : "union ")
                + layout.name().orElseThrow();
        members(type, "", 0, layout);
        return value("sizeof(" + type + ")", layout.byteSize());
    }

    private void members(String type, String prefix, long start, GroupLayout group) {
        long offset = start;
        for (MemoryLayout member : group.memberLayouts()) {
            // Padding has no name, and C reaches an anonymous group's members as if they were its parent's.
            String name =
                    member.name().filter(each -> !each.startsWith("$anon")).orElse("");
            if (!name.isEmpty()) {
                value("offsetof(%s, %s)".formatted(type, prefix + name), offset);
            }
            // C gives a flexible array no size.
            if (!name.isEmpty() && member.byteSize() > 0) {
                value("sizeof(((%s *) 0)->%s)".formatted(type, prefix + name), member.byteSize());
            }
            if (member instanceof GroupLayout inner) {
                members(type, name.isEmpty() ? prefix : prefix + name + ".", offset, inner);
            }
            offset += group instanceof StructLayout ? member.byteSize() : 0;
        }
    }

    /** Adds each constant of one of jextract's header classes, and each function's arity and size of result. */
    void constantsAndFunctions(Class<?> header) throws ReflectiveOperationException {
        for (Method method : header.getDeclaredMethods()) {
            String name = method.getName();
            if (name.endsWith(DESCRIPTOR)) {
                function(name.replace(DESCRIPTOR, ""), (FunctionDescriptor) method.invoke(null));
            } else if (isConstant(method)) {
                String type = C_TYPES.get(method.getReturnType());
                if (type == null) {
                    throw new IllegalArgumentException("only integer constants can be checked, and not " + name);
                }
                value("(%s) %s".formatted(type, name), ((Number) method.invoke(null)).longValue());
            }
        }
    }

    /** A function may have no parameter either, but it has a descriptor. */
    private static boolean isConstant(Method method) {
        return Modifier.isPublic(method.getModifiers())
                && method.getParameterCount() == 0
                && !method.getName().contains("$")
                && Arrays.stream(method.getDeclaringClass().getDeclaredMethods())
                        .noneMatch(other -> other.getName().equals(method.getName() + DESCRIPTOR));
    }

    private void function(String name, FunctionDescriptor descriptor) {
        String arguments = String.join(
                ", ", Collections.nCopies(descriptor.argumentLayouts().size(), "0"));
        // GCC gives void the size 1.
        long resultBytes = descriptor.returnLayout().map(MemoryLayout::byteSize).orElse(1L);
        value("sizeof((%s)(%s))".formatted(name, arguments), resultBytes);
    }
}
