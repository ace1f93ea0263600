package io.evenflow.engine.check;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.endpoint.EndpointBindings;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.engine.host.HostClockReader;
import io.evenflow.engine.host.LibCryptoAead;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.PercentEscapes;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.core.stats.Measurements;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Finds the errors in an address and its settings that need no engine, socket or look-up to be found. Each method is
 * also given the address's options, with a passphrase in place of its file.
 */
public final class AddressCheck {
    private static final int MAX_ANSWER_WAIT_MS = 3_600_000;
    private static final SecureRandom RANDOM = new SecureRandom();

    private AddressCheck() {}

    /** Checks those of a sender or a receiver, and returns the settings that it will have. */
    public static FlowSettings flow(
            FlowAddress address, Map<String, String> options, FlowSettings asked, boolean sends) {
        ProtocolEntry protocol = (ProtocolEntry) address.protocol();
        FlowSettings checked = SettingsCheck.check(protocol, withOptionsOf(address, asked));
        SettingsCheck.requireSecretToEncrypt(protocol, checked, options);
        if (checked.minBitsPerSecond() > 0 && protocol.has(Ability.HANDSHAKE)) {
            throw new EvenflowException(
                    "a minimum rate applies only to multicast, and not to " + protocol.scheme() + "://");
        }
        FlowSettings settings = configure(wire(address, options), checked, false);
        EndpointBindings.check(address, sends);
        return settings;
    }

    /** Checks those of a listener. */
    public static void listener(FlowAddress address, Map<String, String> options, FlowSettings settings) {
        ProtocolEntry protocol = (ProtocolEntry) address.protocol();
        if (!protocol.has(Ability.HANDSHAKE)) {
            throw new EvenflowException(
                    protocol.scheme() + ":// has no handshake to listen for; open a receiver on it");
        }
        SocketTarget.allowOnly(
                address,
                Stream.concat(Stream.of(DeviceChoice.OPTION), protocol.listenOptions().stream())
                        .toList());
        if (settings.key().isPresent()
                || settings.encryption()
                || !settings.latency().isZero()) {
            SettingsCheck.requireSecretToEncrypt(protocol, SettingsCheck.check(protocol, settings), options);
        }
        configure(wire(address, options), settings, true);
    }

    /** Does the same, and also what takes longer: it prepares to answer handshakes. */
    public static void listenerInFull(FlowAddress address, Map<String, String> options, FlowSettings settings) {
        listener(address, options, settings);
        SettingsCheck.explained(() -> wire(address, options).listen((_, _, _) -> {}, new Measurements(), settings));
    }

    /** Returns the settings, with those that an address may give in their place. */
    private static FlowSettings withOptionsOf(FlowAddress address, FlowSettings asked) {
        String streamId = address.options().get("streamid");
        FlowSettings settings = streamId == null
                ? asked
                : SettingsCheck.explained(() -> asked.withStreamId(PercentEscapes.decode(streamId)));
        int waitMs = SocketTarget.number(address, "conntimeo", 0, MAX_ANSWER_WAIT_MS);
        return waitMs == 0
                ? settings
                : TestLimits.with(settings, TestLimits.plan(settings).withAnswerWait(Duration.ofMillis(waitMs)));
    }

    private static FlowSettings configure(Wire wire, FlowSettings settings, boolean listens) {
        // With a key, the wire would only rehearse its cipher, which is slow the first time.
        return settings.key().isPresent() ? settings : SettingsCheck.explained(() -> wire.configure(settings, listens));
    }

    /** A wire checks its options as it is made. This one has no key thread, so it prepares nothing. */
    private static Wire wire(FlowAddress address, Map<String, String> options) {
        WireContext host = new WireContext(
                RANDOM,
                HostClockReader::read,
                new InetSocketAddress(0),
                null,
                options,
                LibCryptoAead::orFallback,
                _ -> false);
        return SettingsCheck.explained(
                () -> ((ProtocolEntry) address.protocol()).factory().apply(host));
    }
}
