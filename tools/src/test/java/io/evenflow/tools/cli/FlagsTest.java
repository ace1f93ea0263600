package io.evenflow.tools.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.TestProcess;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FlagsTest {
    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    private int execute(String arguments) {
        return Main.execute(new PrintWriter(out), new PrintWriter(err), arguments.split(" "));
    }

    @ParameterizedTest
    @CsvSource({
        "client ::1 --fast,--fast",
        "client,HOST",
        "search ::1 --frame-sizes 63,Ethernet's least",
        "search ::1 --frame-sizes 83,use 84 or more",
        "search ::1 --frame-sizes 70000,longer than UDP",
        "'search ::1 --frame-sizes 128,',or imix",
        "search ::1 --frame-sizes jumbo,'jumbo'",
        "search ::1 --loss 1,one percent",
        "search ::1 -t 0,-t must",
        "search ::1 -b 0,-b must",
        "search ::1 --max-burst 129,--max-burst",
        "client ::1 -b 1X,1X",
        "demo -b 99999999999T,too large",
        "demo -l 31,length",
        "client ::1 --cc none,needs -b",
        "demo --io dpdk,sendmmsg",
        "server -p 65536,port",
        "ping ::1 --rate 0,--rate",
        "ping ::1 --rate 1Mbit/s,packet rate",
        "ping ::1 --rate 101kpps,--rate",
        "ping ::1 --protocol icmp,twamp-light",
        "ping ::1 -l 43,from 44",
        "ping ::1 -l 45,48 or more",
        "ping ::1 -l 47,48 or more",
        "ping ::1 --protocol twamp-light -l 40,from 41",
        "ping ::1 -t 1 -k 1,-t and -k",
        "ping ::1 -k 0,-k",
        "ping ::1 --timeout 11,--timeout",
        "ping ::1 --rate 100kpps --timeout 5,can await",
        "ping ::1 --protocol echo --stateful,--stateful",
        "ping ::1 -p 0,port",
        "ping 127.0.0.1:862,with -p",
        "reflect -A -1,-A",
        "reflect -4 -6,exclude",
        "server -A -2,CPU",
        "server -A 3-1,list such as",
        "relay udp://:5000 - -A 0-1,-A takes one CPU",
        "'server -A 0,',list such as",
        "'server -A 0-1,1',CPU 1 is named twice",
        "demo -i 0.01,-i",
        "demo -t NaN,time",
        "serve,is not a command; use one of demo",
        "-x,is not a command; use one of demo",
        "doctor now,unexpected argument 'now'",
        "demo -p 1,unknown flag '-p'",
        "client 127.0.0.1:5348,with -p",
        "client [::1]:5348,with -p",
        "relay - - srt://h?streamid=publish:cam:joe:pw,'srt://h?streamid=publish:cam:***'",
        "relay - srt://h?iptos=1?streamid=cam?key=pw,?key=***' has a wrong option",
        "relay - http://127.0.0.1:9,http://",
        "demo -P 0,-P",
        "demo -t 1 -k 5,only one",
        "demo -P 3 -k 2,each stream",
        "demo -n 0,each stream",
        "demo --dscp 64,DSCP",
        "client ::1 -4 -6,-4",
        "server --hlog x,-1",
        "server --max-clients 0,--max-clients",
        "server --key-file /dev/zero,longer than",
        "demo --key-file /dev/null,key file",
        "demo --cc tfmcc,not one of",
        "demo --wire tfmcc,not one of",
        "sim --wire tfmcc,not one of native",
        "server --service-code 7,--wire dccp",
        "server --wire dccp --service-code SC:toolong,not a service code",
        "client ::1 --wire dccp --cc none -b 1M,--cc none",
        "relay --cc none -b 1M udp://127.0.0.1:0 dccp://127.0.0.1:9,--cc none",
        "relay -l 1000 - dccp://127.0.0.1:9?pkt_size=1316,-l 1348",
        "mcast,a command is needed; use one of send",
        "mcast send 127.0.0.1,not a multicast address",
        "mcast recv localhost,not a multicast address",
        "mcast send ff01::1 -p 65535,-p",
        "mcast send ff01::1 --ttl 256,--ttl",
        "mcast recv ff01::1 --source 127.0.0.1,--source",
        "mcast recv ff01::1 -b 1M,-b",
        "mcast send ff01::1 -b 1M --min-rate 2M,--min-rate",
        "relay udp://127.0.0.1:0 - --min-rate 1M,tfmcc://"
    })
    void wrongUsageGetsOneLineThatNamesIt(String arguments, String cause) {
        assertEquals(2, execute(arguments));
        assertEquals("", out.toString());
        assertEquals(1, err.toString().lines().count(), err.toString());
        assertTrue(err.toString().contains(cause), err.toString());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "--help",
                "client --help",
                "demo --help",
                "mcast send --help",
                "mcast recv --version",
                "server --version",
                "client --version"
            })
    void everyCommandDescribesItself(String arguments) {
        assertEquals(0, execute(arguments));
        assertTrue(out.toString().contains("evenflow "), out.toString());
    }

    @Test
    void completionIsAScriptThatKnowsTheFlags() throws InterruptedException {
        assertEquals(0, execute("completion"));
        assertTrue(out.toString().contains("--max-clients"));
        assertTrue(TestProcess.succeeds("bash", "-n", "-c", out.toString()));
    }

    @ParameterizedTest
    @CsvSource({
        "client --cc, tfrc tfrc3448 tfrc-sp none live",
        "client --wire, native dccp dccp-ip",
        "sim --wire, native dccp dccp-ip udp srt",
        "sim --cc, tfrc tfrc3448 tfrc-sp none live",
        "sim --queue-type, drop-tail red red-ecn"
    })
    void completionOffersEachFlagItsOwnChoices(String typed, String choices, @TempDir Path folder) throws Exception {
        assertEquals(0, execute("completion"));
        Path script = Files.writeString(folder.resolve("completion"), out.toString());
        assertTrue(TestProcess.succeeds("bash", "-c", """
                source %s
                COMP_LINE='evenflow %s ' COMP_WORDS=($COMP_LINE '') COMP_CWORD=3
                _complete_evenflow
                IFS=' '
                [[ $(echo ${COMPREPLY[*]//\\'/}) == '%s' ]]
                """.formatted(script, typed, choices)));
    }
}
