package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.tfrc.crypto.KeyText;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** The address option {@code passphrasefile}, which keeps a passphrase out of command lines. */
final class PassphraseFile {
    private PassphraseFile() {}

    /** Returns an address's options, with the file's content as the option {@code passphrase}. */
    static Map<String, String> resolve(FlowAddress address) {
        Map<String, String> options = new HashMap<>(address.options());
        String file = address.protocol().takesOption("passphrasefile") ? options.remove("passphrasefile") : null;
        if (file == null) {
            return options;
        } else if (options.containsKey("passphrase")) {
            throw new EvenflowException("give either passphrase or passphrasefile");
        }
        try (InputStream in = new FileInputStream(file)) {
            byte[] content = new byte[KeyText.MAX_FILE_BYTES + 1];
            int length = in.readNBytes(content, 0, content.length);
            if (length > KeyText.MAX_FILE_BYTES) {
                throw new IllegalArgumentException("it is longer than " + KeyText.MAX_FILE_BYTES + " bytes");
            }
            options.put(
                    "passphrase",
                    KeyText.readPassphrase(Arrays.copyOf(content, length)).replace("%", "%25"));
            return options;
        } catch (IOException e) {
            throw new EvenflowException("cannot read the passphrase file " + e.getMessage(), e);
        } catch (IllegalArgumentException e) {
            throw new EvenflowException("the passphrase file " + file + " is unusable: " + e.getMessage(), e);
        }
    }
}
