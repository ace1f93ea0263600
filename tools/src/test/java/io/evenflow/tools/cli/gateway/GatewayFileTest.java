package io.evenflow.tools.cli.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.relay.settings.RelaySettings;
import io.evenflow.tools.testing.InProcessRun;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GatewayFileTest {
    /** In the tables, a semicolon starts a new line of the stream. */
    private static final String STREAM = "streams:\n  a:\n    ";

    private static final String PLAIN = STREAM + "from: [srt://:1?streamid=x&latency=90, udp://:2]\n"
            + "    to: [udp://h:3, udp://h:4]\n    latency: 200ms\n    bitrate: 20M\n    no-gso: true\n";

    @TempDir
    Path folder;

    private GatewayFile read(byte[] content) {
        return new GatewayFile(folder.resolve("g.yaml"), content);
    }

    private GatewayFile read(String text) {
        return read(text.getBytes(UTF_8));
    }

    private String refusal(byte[] content) {
        return assertThrows(IllegalArgumentException.class, () -> read(content)).getMessage();
    }

    private String refusal(String text) {
        return refusal(text.getBytes(UTF_8));
    }

    private void assertRefused(String text, int line, String cause) {
        String message = refusal(text);
        assertTrue(
                message.startsWith(folder.resolve("g.yaml") + ":" + line + ": ") && message.contains(cause), message);
    }

    private static String stream(String keys) {
        return STREAM + keys.replace("; ", "\n    ") + "\n";
    }

    private static RelaySettings after(GatewayFile earlier, GatewayFile later) {
        later.keepUnchanged(earlier);
        return later.streams().get("a");
    }

    @Test
    void theManualsFirstExampleGivesTheManualsSummary() throws IOException {
        String manual = Files.readString(Path.of("../docs/gateway.md"));
        Path file = Files.writeString(folder.resolve("g.yaml"), manual.split("```yaml\n|```\n", -1)[1]);
        InProcessRun run = InProcessRun.evenflow("gateway", "--check", file.toString());
        assertEquals(new InProcessRun(0, run.out(), ""), run);
        assertTrue(run.out().contains("2 streams") && manual.contains(run.out()), run.out());
    }

    @Test
    void theManualNamesEveryKey() throws IOException {
        String manual = Files.readString(Path.of("../docs/gateway.md"));
        for (String key :
                refusal(stream("qqqqqqqqqq: 1")).split("use one of ", 2)[1].split(", ", -1)) {
            assertTrue(manual.contains("`" + key + "`"), key);
        }
    }

    @Test
    void aWrongFileIsWrongUsage() {
        InProcessRun run =
                InProcessRun.evenflow("gateway", folder.resolve("none").toString(), "--check");
        assertEquals(2, run.status());
        assertTrue(run.err().contains("none: No such file"), run.err());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            from: udp://:1                                      | 2 | a: the key to is missing
            from: udp://:1; to:                                 | 4 | has no value
            from: []; to: udp://h:2                             | 3 | from takes from 1 to 8
            from: udp://:1; to: udp://h:2; latncy: 1s           | 5 | unknown key 'latncy'; did you mean latency?
            From: udp://:1                                      | 3 | did you mean from?
            outputs: udp://h:1                                  | 3 | did you mean to?
            max_delay: 1s                                       | 3 | did you mean max-delay?
            no-encrypt: true                                    | 3 | write encrypt: false
            streamid: x                                         | 3 | an option of an address
            from: udp://:1; to: udp://h:2; to: udp://h:3        | 5 | 'to' is repeated from line 4
            from: srt://:1; to: udp://h:2; latency: 200         | 5 | needs a unit, as in 200ms or 200s
            from: srt://:1; to: udp://h:2; max-delay: 0.5       | 5 | needs a unit
            from: srt://:1; to: udp://h:2; latency: 9s          | 5 | a: latency is at most 8s
            from: udp://:1; to: udp://h:2; bitrate: 1,5M        | 5 | is not a rate
            from: udp://:1; to: udp://h:2; max-viewers: 65      | 5 | a: max-viewers must be from 1 to 64
            from: udp://:1; to: udp://h:2; no-gso: maybe        | 5 | true or false
            from: udp://:1; to: udp://h:2; select: both         | 5 | not one of failover, merge
            from: udp://:1; to: udp://h:2; select: merge        | 5 | two or more
            from: udp://:1; to: udp://h:2; latency: [1s]        | 5 | a single value
            from: udp://:1; to: tfrc://h:2; key-file: none      | 5 | cannot read the key file
            from: udp://:1; to:; - udp://h:2; - udp://:3        | 6 | a: to 2: udp:// needs a host
            from:; - udp://:1; - udp://:99999; to: udp://h:2    | 5 | a: from 2: the port
            from: srt://:1?passphrasefile=none; to: udp://h:2   | 3 | cannot read the passphrase file
            from: srt://:1?passphrase=short; to: udp://h:2      | 3 | passphrase
            from: udp://:1; to: srt://h:2?pbkeylen=5            | 4 | pbkeylen
            from: udp://:1; to: tfrc://h:2?colour=red           | 4 | colour
            from: tfrc://h:1?conntimeo=soon; to: udp://h:2      | 3 | conntimeo
            from: h:1; to: udp://h:2                            | 3 | 'h:1' is not an address
            from: udp://:1, udp://:2; to: udp://h:3             | 3 | as a list
            from: [udp://:1 udp://:2]; to: udp://h:3            | 3 | as a list
            from: [udp://[::1]:1]; to: udp://h:2                | 3 | IPv6
            from: [srt://:1?streamid=#!::r=a,m=b]; to: udp://h:2 | 3 | holds a comma needs quotes
            from: [udp://:1; to: udp://h:2                      | 3 | lacks a comma or its ]
            from: 'udp://:1; to: udp://h:2                      | 3 | not closed
            from: “udp://:1”; to: udp://h:2                     | 3 | curly quotes
            from: udp://:1\u200B; to: udp://h:2                 | 3 | ZERO WIDTH SPACE
            from: udp://:1;  udp://:2; to: udp://h:3            | 3 | runs on into the next line
            from: udp://:1; to:udp://h:2                        | 4 | a colon, a space
            from:udp://:1; to: udp://h:2                        | 3 | a colon, a space
            from: udp://:1;  to: udp://h:2                      | 4 | indentation
            from: udp://:1; \tto: udp://h:2                     | 4 | a tab
            from: udp://:1; to: -                               | 4 | standard input or output
            from: '-'; to: udp://h:2                            | 3 | standard input or output
            from: udp://:1; to: udp://${HOST}:2                 | 4 | not expanded
            from: !!java.net.URL [udp://:1]                     | 3 | tags are not allowed
            from: *none                                         | 3 | names no anchor
            from: [[[[[[udp://:1]]]]]]                          | 3 | deeper than the limit of 8
            <<: &self {<<: *self}                               | 3 | an alias of itself
            """)
    void anErrorInAStreamHasItsLineAndCause(String keys, int line, String cause) {
        assertRefused(stream(keys), line, cause);
    }

    @Test
    void anErrorInTheWholeHasItsLineAndCause() {
        assertRefused("# nothing\n", 1, "empty");
        assertRefused("metrics: 9464\n", 1, "streams is missing");
        assertRefused("\nstreams:\n", 2, "streams: {}");
        assertRefused("streams:\n  - name: a\n", 2, "with no dash");
        assertRefused("streams:\n  from: udp://:1\n", 2, "write each stream's name");
        assertRefused("stream: {}\n", 1, "did you mean streams?");
        assertRefused("streams: {}\nmetrics: localhost\n", 2, "HOST:PORT");
        assertRefused("streams: {}\nmetrics: [::1]:9464\n", 2, "IPv6");
        assertRefused("streams: {}\n---\nstreams: {}\n", 2, "second YAML document");
        assertRefused(PLAIN + "  a: {}\n", 8, "'a' is repeated from line 2");
        assertRefused("streams: {}\n\u001b", 2, "U+001B");
        assertTrue(refusal(PLAIN.getBytes(StandardCharsets.UTF_16LE)).contains("UTF-16"));
        assertTrue(refusal(PLAIN.replace("a:", "Zürich:").getBytes(StandardCharsets.ISO_8859_1))
                .contains(":2: this is not UTF-8"));
    }

    @Test
    void theFileHasLimits() {
        assertTrue(refusal("#\n".repeat((1 << 19) + 1)).endsWith("limit of 1 MiB"));
        assertRefused("a: &a x\nb:\n" + "- *a\n".repeat(1001), 1003, "aliases than the limit of 1000");
        assertRefused(
                IntStream.range(0, 1001)
                        .mapToObj(i -> " s" + i + ": {}\n")
                        .collect(Collectors.joining("", "streams:\n", "")),
                1002,
                "limit of 1000");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "from: [srt://:1?passphrase=0123456789,hunter2]; to: udp://h:2",
                "from: [srt://:1?passphrase=0123456789,*hunter2]",
                "from: [srt://:1?passphrase=0123456789[hunter2]",
                "from: srt://:1?passphrase=0123456789: hunter2",
                "from: \"srt://:1?passphrase=0123456789\\Uhunter2x\"",
                "from: srt://:1?passphrase=0123456789&hunter2; to: udp://h:2",
                "from: srt:/:1?passphrase=hunter2hunter2; to: udp://h:2",
                "{from: srt://:1?passphrase=0123456789,hunter2, to: udp://h:2}",
                "from: srt://:1; to: udp://h:2; latency: srt://:1?passphrase=hunter2hunter2",
                "passphrase: hunter2hunter2",
                "passphrase: *hunter2hunter2",
                "passphrase: \"\\Uhunter2hunter2\""
            })
    void noErrorShowsAPassphrase(String keys) {
        String message = refusal(stream(keys));
        assertFalse(message.contains("hunter"), message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            udp://:1                     | udp://127.0.0.1:1                          | true
            udp://0.0.0.0:1              | udp://localhost:1                          | true
            udp://[::1]:1                | udp://[0:0::1]:1                           | true
            udp://:1                     | udp://239.1.1.1:1                          | true
            udp://:1                     | srt://:1?streamid=a                        | true
            udp://:1                     | srt://h:2?localport=1                      | true
            srt://:1                     | srt://:1                                   | true
            srt://:1?streamid=a          | srt://:1?streamid=%61                      | true
            srt://:1?streamid=a          | tfrc://:1?streamid=b                       | true
            srt://:1?streamid=a          | srt://127.0.0.1:1?mode=listener&streamid=b | true
            srt://:1?pbkeylen=16&passphrase=0123456789 | srt://:1?streamid=b&pbkeylen=32&passphrase=0123456789 | true
            srt://:1?streamid=a          | srt://:1?streamid=b                        | false
            srt://:1?streamid=a          | srt://:1                                   | false
            tfrc://:1?streamid=a         | tfrc://:1?streamid=b                       | false
            srt://h:1                    | srt://h:1                                  | false
            udp://127.0.0.1:1            | udp://127.0.0.2:1                          | false
            udp://0.0.0.0:1              | udp://[::1]:1                              | false
            udp://239.1.1.1:1            | udp://239.1.1.1:1                          | false
            udp://:1?interface=a         | udp://:1?interface=b                       | false
            udp://:1                     | dccp+ip://:1                               | false
            udp://:0                     | udp://:0                                   | false
            """)
    void twoEndsMayNotBindOnePort(String first, String second, boolean clash) {
        String text = stream("from: " + first + "; to: udp://h:9") + "  b:\n    to: udp://h:9\n    from: " + second;
        if (clash) {
            assertRefused(text, 7, "b: from: port 1 is taken by a's from");
        } else {
            assertEquals(2, read(text).streams().size());
        }
    }

    @Test
    void anInputAndAnOutputMayShareAStreamId() {
        assertEquals(
                1,
                read(stream("from: srt://:1?streamid=a; to: srt://:1?streamid=a"))
                        .streams()
                        .size());
    }

    @Test
    void aPortAloneServesMetricsOnLoopback() {
        assertEquals(
                InetSocketAddress.createUnresolved("127.0.0.1", 9),
                read("streams: {}\nmetrics: 9").metrics());
        assertEquals(
                InetSocketAddress.createUnresolved("::1", 9),
                read("streams: {}\nmetrics: '[::1]:9'").metrics());
    }

    @Test
    void spellingAndEncodingChangeNoStream() {
        GatewayFile earlier = read(PLAIN);
        String respelled = """
                --- # Zürich
                streams:
                  b: &shared
                    from: udp://:5
                    to:
                    - "udp://h:4"
                    - UDP://h:3
                    bitrate: 20000 kbit/s
                  "a":
                    <<: *shared
                    no-gso:\tYes
                    latency: 0.2s\s\s
                    select: Failover
                    max-viewers: 32
                    timeout: 500ms
                    from: ['srt://:1?latency=90&streamid=x',
                           udp://:2,]
                """;
        for (String encoding : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
            byte[] saved = ("\uFEFF" + respelled.replace("\n", "\r\n")).getBytes(Charset.forName(encoding));
            assertSame(earlier.streams().get("a"), after(earlier, read(saved)), encoding);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "200ms,201ms",
        "=x,=y",
        "udp://:2,udp://:5",
        "h:4,h:5",
        "20M,21M",
        "true,false",
        "no-gso: true,timeout: 1s"
    })
    void anyOtherValueChangesItsStream(String before, String now) {
        GatewayFile earlier = read(PLAIN);
        assertNotSame(earlier.streams().get("a"), after(earlier, read(PLAIN.replace(before, now))));
    }

    @ParameterizedTest
    @ValueSource(strings = {"from: srt://:1?passphrasefile=secret", "from: tfrc://:1; key-file: secret"})
    void aSecretCountsByItsContentAndIsFoundBesideTheFile(String keys) throws IOException {
        String text = stream(keys + "; to: udp://h:2");
        Files.writeString(folder.resolve("secret"), "0123456789&abcdef%41");
        Files.writeString(folder.resolve("copy"), "0123456789&abcdef%41\r\n");
        GatewayFile earlier = read(text);
        assertSame(earlier.streams().get("a"), after(earlier, read(text.replace("secret", "copy"))));
        Files.writeString(folder.resolve("secret"), "0123456789&abcdefA");
        assertNotSame(earlier.streams().get("a"), after(earlier, read(text)));
    }

    @Test
    void oneStreamsKeysDoNotReachTheNext() {
        GatewayFile alone = read(stream("from: udp://:5; to: tfrc://h:6"));
        String first =
                "streams:\n  z: {from: [udp://:1, udp://:2], to: tfrc://h:3, select: merge, latency: 1s, ecn: true,"
                        + " max-viewers: 2, timeout: 1s, dscp: EF}\n";
        assertSame(alone.streams().get("a"), after(alone, read(first + "  a: {from: udp://:5, to: tfrc://h:6}")));
    }

    @Test
    void anEndWithoutAPassphraseIsNamedIfItsNeighbourHasOne() {
        String ends = "from: ['srt://:1?passphrase=0123456789', 'srt://:2', 'srt://:3?plaintext']; to: srt://h:4";

        assertEquals(
                List.of("from 2: it has no passphrase, though from 1 has; add passphrasefile=FILE to its address, or"
                        + " plaintext to leave it open"),
                read(stream(ends)).streams().get("a").notices());
    }
}
