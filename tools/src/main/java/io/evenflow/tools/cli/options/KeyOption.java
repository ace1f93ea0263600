package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.settings.SecretFile;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that name a shared key, and say what it protects. */
public final class KeyOption {

    @Option(
            names = "--key-file",
            paramLabel = "FILE",
            description = "Admit only a peer that has the secret in this file. A relay also encrypts with it.")
    @Nullable
    Path file;

    @Option(
            names = "--encrypt",
            negatable = true,
            description =
                    "Encrypt the data with AES-GCM, under --key-file. Both ends must agree (default: on in a relay,"
                            + " and off in a test, which carries only filler).")
    @Nullable
    Boolean encrypt;

    /** Returns a test's settings with the key, if one was named. A test encrypts only if it is asked to. */
    public FlowSettings apply(FlowSettings base) {
        boolean asked = Boolean.TRUE.equals(encrypt);
        if (file == null && asked) {
            throw new IllegalArgumentException("--encrypt needs --key-file");
        } else if (file == null) {
            return base;
        }
        return base.withKey(SecretFile.read(file.toString(), "key", SharedKey::parse))
                .withEncryption(asked);
    }

    /** Returns whether a flow that carries the user's data is encrypted. */
    boolean encryptsUserData() {
        return file != null && !Boolean.FALSE.equals(encrypt);
    }
}
