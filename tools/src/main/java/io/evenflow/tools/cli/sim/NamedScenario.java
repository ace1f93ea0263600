package io.evenflow.tools.cli.sim;

import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.Stack;
import picocli.CommandLine.IParameterPreprocessor;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;

/** The simulator's named scenarios. Each is only a list of flags, which the user's own follow and so override. */
enum NamedScenario {
    FAIRNESS("Four TFRC and four TCP flows share a link.", "--tfrc=4 --tcp=4 -t=60 -O=10"),
    SMOOTHNESS("One TFRC and one TCP flow meet the same random loss.", "--rate=100M --loss=0.01 --tcp=1 -t=60 -O=10"),
    STEP("The capacity falls to a third, and comes back.", "-t=60 --at=20:rate=5M --at=40:rate=15M"),
    VOICE(
            "A call with silences, under TFRC-SP.",
            Media.VOICE + " --rate=2M --rtt=200ms --on=1 --off=1.5 --random-periods"),
    MCAST_CROWD("A thousand receivers of mixed RTT and loss.", Media.CROWD),
    MCAST_WORSENING("All of them lose 5%% more at once.", Media.CROWD + " --at=45:extra-loss=5%"),
    MCAST_FAIRNESS(
            "The slowest of ten receivers shares the link with four TCP flows.",
            "--receivers=10 --receiver-rtt=10ms..50ms --receiver-loss=0..0.01% --tcp=4 -t=120 -O=30"),
    // draft-ietf-dccp-tfrc-faster-restart-06, Appendix A, in its order.
    RESTART_FTP(
            "A bulk TCP flow starts while four videos pause.",
            Media.PAUSED + " --rate=2M --tfrc=4 --tcp=1 --tcp-start=10.5"),
    RESTART_WEB(
            "Short TCP transfers start as a video resumes.",
            Media.VIDEO + " --rate=1M -t=10 --at=2:source=0 --at=3:source=528k --web=5 --tcp-start=3"),
    RESTART_CONGESTED(
            "Sixteen videos come and go on too small a link.",
            Media.VIDEO + " --rate=2M --tfrc=16 --stagger=10 --on=3 --off=2 --random-periods"),
    RESTART_REROUTE(
            "The path narrows while four videos pause.", Media.PAUSED + " --rate=4M --tfrc=4 --at=10.5:rate=1M"),
    RESTART_SURGE(
            "Eight TCP flows start while four videos pause.",
            Media.PAUSED + " --rate=4M --tfrc=4 --tcp=8 --tcp-start=10.5"),
    RESTART_WIRELESS(
            "The capacity swings under two videos that come and go.",
            Media.VIDEO + " --rate=2M --tfrc=2 --on=3 --off=2 -t=30 --at=4:rate=500k --at=9:rate=2M --at=14:rate=300k"
                    + " --at=19:rate=1M --at=24:rate=600k"),
    RESTART_HANDOVER(
            "The round trip grows while four videos pause.", Media.PAUSED + " --rate=2M --tfrc=4 --at=10.5:rtt=400ms"),
    RESTART_IDEAL("Three videos come and go on an empty path.", Media.VIDEO + " --tfrc=3 --on=5 --off=5 -O=10"),
    RESTART_PADDING(
            "The same, but padded in the pauses.", Media.VIDEO + " --tfrc=3 --on=5 --off=5 -O=10 --off-rate=264k");

    /** The draft's two applications, with our header on each segment, and a multicast. */
    private static final class Media {
        static final String CROWD = "--receivers=1000 --rate=2M -t=60 -O=30";
        static final String VOICE = "--cc=tfrc-sp -l=192 --source=76.8k";
        static final String VIDEO = "-l=1032 --source=528k --rtt=100ms";
        static final String PAUSED = VIDEO + " -t=20 -O=10 --at=10:source=0 --at=11:source=528k";
    }

    private final String description;
    private final String flags;

    NamedScenario(String description, String flags) {
        this.description = description;
        this.flags = flags;
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** Puts a scenario's flags before the user's. */
    static final class Expander implements IParameterPreprocessor {
        @Override
        @SuppressWarnings("JdkObsolete") // picocli's choice of type
        public boolean preprocess(Stack<String> args, CommandSpec command, ArgSpec argument, Map<String, Object> info) {
            boolean ownChanges = args.stream().anyMatch(Expander::isChange);
            for (NamedScenario scenario : values()) {
                if (args.contains(scenario.toString())) {
                    Arrays.stream(scenario.flags.split(" "))
                            .filter(flag -> !(ownChanges && isChange(flag)))
                            .forEach(args::push);
                }
            }
            return false;
        }

        private static boolean isChange(String flag) {
            return flag.equals("--at") || flag.startsWith("--at=");
        }
    }

    /** Lists the scenarios at the foot of the help. */
    static final class Help implements picocli.CommandLine.IModelTransformer {
        @Override
        public CommandSpec transform(CommandSpec command) {
            command.usageMessage()
                    .footerHeading("%nScenarios (run those named restart-* with and without --faster-restart):%n")
                    .footer(Arrays.stream(values())
                            .map(scenario -> "  %-19s %s".formatted(scenario, scenario.description))
                            .toArray(String[]::new));
            return command;
        }
    }
}
