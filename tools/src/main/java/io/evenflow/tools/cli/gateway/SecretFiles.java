package io.evenflow.tools.cli.gateway;

import io.evenflow.FlowAddress;
import io.evenflow.tfrc.core.settings.KeyText;
import io.evenflow.tfrc.core.settings.SecretFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The key files and passphrase files that a gateway's file names. */
final class SecretFiles {
    private static final String OPTION = "passphrasefile=";

    private final Path gatewayFile;

    SecretFiles(Path gatewayFile) {
        this.gatewayFile = gatewayFile;
    }

    /** Returns a path as the process can open it. A relative one starts at the folder of the gateway's file. */
    String locate(String path) {
        return path.startsWith("~/")
                ? System.getProperty("user.home") + path.substring(1)
                : gatewayFile.resolveSibling(path).toString();
    }

    /**
     * Returns an address with the passphrase in place of its file. The engine would read the file anew for each
     * connection, and a running stream must not change until a reload.
     */
    String withPassphrase(String address) {
        String[] halves = address.split("\\?", 2);
        List<String> options = new ArrayList<>(List.of(halves[halves.length - 1].split("&", -1)));
        List<String> named = options.stream()
                .filter(option -> option.startsWith(OPTION) || option.startsWith("passphrase="))
                .toList();
        // The address's own checks say what is wrong with any other use of the option.
        if (named.size() != 1
                || !named.getFirst().matches(OPTION + ".+")
                || !FlowAddress.parse(halves[0]).protocol().takesOption("passphrasefile")) {
            return address;
        }
        String file = locate(named.getFirst().substring(OPTION.length()));
        String passphrase = SecretFile.read(file, "passphrase", KeyText::readPassphrase);
        // It goes last, since messages mask all that follows it.
        options.removeAll(named);
        options.add("passphrase=" + passphrase.replace("%", "%25").replace("&", "%26"));
        return halves[0] + "?" + String.join("&", options);
    }
}
