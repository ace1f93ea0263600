package io.evenflow.tools.cli.iperf;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.testing.InProcessRun;
import java.time.Duration;
import java.util.Objects;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class IperfFlagsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            -c 127.0.0.1                         | add -u
            -c 127.0.0.1 -M 1400                 | add -u
            -c 127.0.0.1 -uM32768                | -M must be from 0 to 32767
            -c 127.0.0.1 -u --set-mss=big        | -M takes a whole number
            -c 127.0.0.1 -u -L 0x100000          | -L must be from 1 to 1048575
            -s -M 1400                           | -M is client only
            -c 127.0.0.1 -u --use-pkcs1-padding  | --use-pkcs1-padding is server only
            -s --debug=3                         | -d/--debug cannot be honoured
            -c 127.0.0.1 --sctp                  | --sctp chooses another protocol
            -c 127.0.0.1 -um                     | -m chooses another protocol
            -s --rsa-private-key-path a.pem      | --rsa-private-key-path cannot be honoured
            -c 127.0.0.1 -s                      | cannot be both server and client
            -s -R                                | -R is client only
            -c 127.0.0.1 -u -1                   | -1 is server only
            -c 127.0.0.1 -u -R --bidir           | exclude each other
            -c 127.0.0.1 -u -t 1 -n 1M           | only one test end condition
            -c 127.0.0.1 -u -t 0.5               | whole number of seconds
            -c 127.0.0.1 -u -l 15                | -l must be from 16 to 65507
            -c 127.0.0.1 -u -b 1M/1001           | from 1 to 1000
            -c 127.0.0.1 -u -b fast              | -b takes a number
            -c 127.0.0.1 -u -S 256               | -S must be from 0 to 255
            -c 127.0.0.1 -u --cport 65535 -P 2   | leaves no room
            -c 127.0.0.1 -u --timestamps=%Q      | '%Q'
            -c 127.0.0.1 -u -f x                 | is not one of k, m, g, t
            -c 127.0.0.1 -u --nonsense           | unknown flag '--nonsense'
            -s -d -p 1                           | -d/--debug cannot be honoured
            -s --html a.html                     | needs -1
            """)
    void aWrongLineGetsOneLineThatNamesTheCause(String line, String cause) {
        InProcessRun run = InProcessRun.evenflow(line.split(" "));
        assertEquals(1, run.status());
        assertTrue(
                run.err().startsWith("iperf3: parameter error - ") && run.err().contains(cause), run.err());
        assertEquals(1, run.err().lines().count());
    }

    /** The defaults and the units are those of iperf3's manual, and 1 Mbit/s is 2^20 in its source. */
    @ParameterizedTest
    @CsvSource({
        "-u, bandwidth, 1048576",
        "-u, time, 10",
        "-u, udp_counters_64bit, ",
        "-u -b 0, udp_counters_64bit, ",
        "-u -b 10G -t 600, udp_counters_64bit, ",
        "-u --udp-counters-64bit, udp_counters_64bit, 1",
        "-u -t 0, udp_counters_64bit, 1",
        "-u -b 10G -t 3600, udp_counters_64bit, 1",
        "-u -b 0 -t 600 -R, udp_counters_64bit, 1",
        "-u -b 0 --fq-rate 1M -t 600, udp_counters_64bit, ",
        "-u -k 2G, udp_counters_64bit, 1",
        "-u -n 200G -l 100, udp_counters_64bit, 1",
        "-u -b 0 -O 600 -k 1, udp_counters_64bit, 1",
        "-u, len, 1448",
        "-uRb100Mb, bandwidth, 100000000",
        "-uRb1M, reverse, true",
        "-u --band=2.5g, bandwidth, 2500000000",
        "-u -b 1e9, bandwidth, 1000000000",
        "-u -b 10mbps/7, burst, 7",
        "-u -b 0, bandwidth, ",
        "-u -l 8K, len, 8192",
        "-u -w 256KB, window, 262144",
        "-u -n 1M, num, 1048576",
        "-u -n 1M, time, 0",
        "-u -S 064, TOS, 52",
        "-u -S 0x34, TOS, 52",
        "-u --dscp ef, TOS, 184",
        "-u --dscp lowdelay, TOS, 16",
        "-u --dscp 010, TOS, 32",
        "--udp --par 3, parallel, 3",
        "-u --extra-data -R, extra_data, -R",
        // Before Linux 6.9, UDP_MAX_SEGMENTS was 64. A send has at most 65,507 bytes, and its datagrams must fit the
        // MTU.
        "-u --gsro -l 200, gso_bf_size, 12800",
        "-u --gsro -l 1400, gso_bf_size, 64400",
        "-u --gsro -l 1472, gso, 1",
        "-u --gsro -l 1473, gso, ",
        "-u --gsro -l 1473, gro, 1"
    })
    void aFlagBecomesTheParameterThatIperf3WouldSend(String flags, String key, String expected) {
        IperfClientOptions options = new IperfClientOptions();
        IperfCommand.likeGetopt(new CommandLine(options).registerConverter(Duration.class, Units::duration))
                .parseArgs(flags.split(" "));
        assertEquals(
                expected, Objects.toString(options.request(1448, null, null).get(key), null));
    }
}
