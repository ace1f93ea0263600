package io.evenflow.engine.connect;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.tfrc.core.settings.KeyText;
import io.evenflow.tfrc.core.settings.SecretFile;
import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The address option {@code passphrasefile}, which keeps a passphrase out of command lines. */
public final class PassphraseFile {
    static final String OPTION = "passphrasefile";

    private PassphraseFile() {}

    /** Returns an address's options, with the file's content as the option {@code passphrase}. */
    public static Map<String, String> resolve(FlowAddress address) {
        return replace(address, PassphraseFile::read);
    }

    /** Returns the same without reading the file, and so with a passphrase that serves only to check the others. */
    public static Map<String, String> assume(FlowAddress address) {
        return replace(address, _ -> "a file yet to be read");
    }

    private static Map<String, String> replace(FlowAddress address, UnaryOperator<String> reader) {
        Map<String, String> options = new HashMap<>(address.options());
        String file = of(address);
        if (file != null) {
            if (options.containsKey("passphrase")) {
                throw new EvenflowException("give either passphrase or passphrasefile");
            }
            options.remove(OPTION);
            options.put("passphrase", reader.apply(file));
        }
        return options;
    }

    /** Returns the file that an address names, or null. */
    static @Nullable String of(FlowAddress address) {
        return address.protocol().takesOption(OPTION) ? address.options().get(OPTION) : null;
    }

    /** Returns a file's passphrase, as an option's value. */
    static String read(String file) {
        try {
            return SecretFile.read(file, "passphrase", KeyText::readPassphrase).replace("%", "%25");
        } catch (IllegalArgumentException e) {
            throw new EvenflowException(String.valueOf(e.getMessage()), e);
        }
    }
}
