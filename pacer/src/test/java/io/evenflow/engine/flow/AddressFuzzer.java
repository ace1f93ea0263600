package io.evenflow.engine.flow;

import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** An address is parsed to a real port, or refused with a message. Nothing is looked up. */
public final class AddressFuzzer {
    private AddressFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, StandardCharsets.UTF_8);
        // Coverage cannot see into a regular expression, so the prefixes lead the input to each part of it.
        for (String prefix : List.of(
                "", "tfrc://", "tfrc://[", "tfrc://host%", "tfrc://[fe80::1%", "tfrc://host:", "tfrc://host:1?")) {
            try {
                FlowAddress address = FlowAddress.parse(prefix + text);
                assertTrue(address.port() >= 0 && address.port() <= 65_535);
                assertTrue(!address.host().contains("%") || address.host().contains(":"), "only IPv6 keeps a zone");
            } catch (EvenflowException e) {
                assertNotNull(e.getMessage());
            }
        }
    }
}
