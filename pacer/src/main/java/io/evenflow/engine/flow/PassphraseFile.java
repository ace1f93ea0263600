package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.tfrc.core.settings.KeyText;
import io.evenflow.tfrc.core.settings.SecretFile;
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
        String passphrase = SettingsCheck.explained(() -> SecretFile.read(file, "passphrase", KeyText::readPassphrase));
        options.put("passphrase", passphrase.replace("%", "%25"));
        return options;
    }
}
