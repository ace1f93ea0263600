package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that name a shared key, and say what it protects. */
public final class KeyOption {
    private static final int MAX_BYTES = 65_536;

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
        try (InputStream in = new FileInputStream(file.toFile())) {
            byte[] content = new byte[MAX_BYTES + 1];
            int length = in.readNBytes(content, 0, content.length);
            if (length > MAX_BYTES) {
                throw new IllegalArgumentException("it is longer than " + MAX_BYTES + " bytes");
            }
            return base.withKey(SharedKey.parse(Arrays.copyOf(content, length))).withEncryption(encrypt);
        } catch (IOException e) {
            throw new IllegalArgumentException("cannot read the key file " + e.getMessage(), e);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("the key file " + file + " is unusable: " + e.getMessage(), e);
        }
    }
}
