package io.evenflow.tfrc.protocol.dccp;

import io.evenflow.tfrc.protocol.dccp.packet.ServiceCode;
import java.util.Map;
import java.util.OptionalLong;

/**
 * The DCCP settings that come from a URL's scheme and query.
 *
 * @param overIp whether packets go directly in IP, and not in UDP
 * @param serviceCode if empty, a client asks for 0 and a listener takes any
 * @param peerSends whether a listener takes a client that is not Evenflow to be sending, which DCCP does not say
 */
record DccpConfig(boolean overIp, OptionalLong serviceCode, boolean peerSends) {
    static DccpConfig of(boolean overIp, Map<String, String> options) {
        String peer = options.getOrDefault("peer", "sends");
        if (!peer.equals("sends") && !peer.equals("receives")) {
            throw new IllegalArgumentException("peer must be sends or receives, not " + peer);
        }
        String service = options.get("service");
        return new DccpConfig(
                overIp,
                service == null ? OptionalLong.empty() : OptionalLong.of(ServiceCode.parse(service)),
                peer.equals("sends"));
    }
}
