package io.evenflow.junit;

import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.opentest4j.TestAbortedException;

/**
 * Makes a missing prerequisite, such as io_uring, root or a program, fail the test when the environment has
 * {@code CI=true}. Elsewhere the test is skipped, and the reason is printed.
 *
 * <p>A test states a prerequisite with one of JUnit's assumptions, in a test method or a {@code @Before} method; one in
 * a constructor is not seen here. A case that does not apply must not use an assumption: leave the case out, or mark it
 * {@code @Disabled}.
 */
public final class PrerequisiteExtension implements AfterEachCallback, AfterAllCallback {
    @Override
    public void afterEach(ExtensionContext context) {
        check(context);
    }

    @Override
    public void afterAll(ExtensionContext context) {
        check(context);
    }

    private static void check(ExtensionContext context) {
        if (context.getExecutionException().orElse(null) instanceof TestAbortedException skip) {
            String reason = String.valueOf(skip.getMessage()).replace("Assumption failed: ", "");
            if (Boolean.parseBoolean(System.getenv("CI"))) {
                throw new AssertionError("CI=true allows no missing prerequisite: " + reason);
            }
            String test = context.getRequiredTestClass().getSimpleName()
                    + context.getTestMethod()
                            .map(method -> "." + method.getName())
                            .orElse("");
            System.err.println("Skipped " + test + ": " + reason);
        }
    }
}
