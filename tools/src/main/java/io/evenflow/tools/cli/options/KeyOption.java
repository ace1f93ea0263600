package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.settings.SecretFile;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that name a shared key, and say what it protects. */
public final class KeyOption {

    @Option(
            names = "--key-file",
            paramLabel = "FILE",
            description = "Authenticate the handshake and feedback with the secret in this file. Both ends need it.")
    @Nullable
    Path file;

    @Option(names = "--encrypt", description = "Encrypt the data with AES-GCM. Both ends need it, and --key-file.")
    boolean encrypt;

    /** Returns the settings with the key, if one was named. */
    public FlowSettings apply(FlowSettings base) {
        if (file == null && encrypt) {
            throw new IllegalArgumentException("--encrypt needs --key-file");
        } else if (file == null) {
            return base;
        }
        return base.withKey(SecretFile.read(file.toString(), "key", SharedKey::parse))
                .withEncryption(encrypt);
    }
}
