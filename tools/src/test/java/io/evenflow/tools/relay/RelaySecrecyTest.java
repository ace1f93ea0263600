package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.cli.Main;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A relay with a key carries nothing in plain text, unless it is told to. */
class RelaySecrecyTest {
    @TempDir
    Path folder;

    private String relayWithKey() throws IOException {
        return "relay --key-file " + Files.writeString(folder.resolve("key"), "0123456789abcdef0123\n") + " ";
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "tfrc://127.0.0.1:0?listen srt://127.0.0.1:0?listen|add passphrasefile=FILE",
                "tfrc://127.0.0.1:0?listen srt://127.0.0.1:0?listen --encrypt|add passphrasefile=FILE",
                "srt://127.0.0.1:0?listen tfrc://127.0.0.1:9|or pass --no-encrypt",
                "tfrc://127.0.0.1:0?listen srt://127.0.0.1:9?passphrase=|wrong option",
                "tfrc://127.0.0.1:0?listen srt://127.0.0.1:9?plaintext&passphrase=0123456789|either a passphrase or",
                "udp://127.0.0.1:0 tfrc://127.0.0.1:9?plaintext|plaintext",
                "udp://127.0.0.1:0 dccp://127.0.0.1:9|pass --no-encrypt",
                "udp://127.0.0.1:0 tfmcc://[ff01::1]:9|pass --no-encrypt",
                "udp://127.0.0.1:0 srt://127.0.0.1:9|takes no --key-file",
                "udp://127.0.0.1:0 udp://127.0.0.1:9 --no-encrypt|neither end"
            })
    void refusesAnEndThatTheKeyDoesNotProtect(String arguments, String advice) throws IOException {
        StringWriter err = new StringWriter();
        int status = Main.execute(
                new PrintWriter(new StringWriter()), new PrintWriter(err), (relayWithKey() + arguments).split(" "));
        assertEquals(2, status, err.toString());
        assertTrue(err.toString().contains(advice), err.toString());
    }

    @Tag("slow")
    @ParameterizedTest
    @CsvSource({"'', &plaintext, true", "--encrypt, &passphrase=0123456789, true", "--no-encrypt, '', false"})
    void encryptsUnlessToldNotTo(String flag, String srtOption, boolean encrypted) throws Exception {
        String relay = relayWithKey() + (flag.isEmpty() ? "" : flag + " ");
        try (TestProcess far = TestProcess.quickEvenflow(
                        relay + "tfrc://127.0.0.1:0?listen srt://127.0.0.1:0?listen" + srtOption);
                TestProcess near = TestProcess.quickEvenflow(
                        relay + "udp://127.0.0.1:0 tfrc://127.0.0.1:" + far.await("from: listening on \\S*:(\\d+)"))) {
            assertEquals(encrypted, near.await("(to: open.*)\\n").contains("encrypted"));
            assertEquals(encrypted, far.await("(from: open.*)\\n").contains("encrypted"));
        }
    }
}
