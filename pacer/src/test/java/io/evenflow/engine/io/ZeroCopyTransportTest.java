package io.evenflow.engine.io;

import io.evenflow.EngineSettings;

class ZeroCopyTransportTest extends TransportContract {
    @Override
    EngineSettings settings() {
        return EngineSettings.defaults().withZeroCopy(true);
    }
}
