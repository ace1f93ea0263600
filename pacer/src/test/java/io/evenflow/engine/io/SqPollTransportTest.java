package io.evenflow.engine.io;

import io.evenflow.EngineSettings;

class SqPollTransportTest extends TransportContract {
    @Override
    EngineSettings settings() {
        return EngineSettings.defaults().withSqPoll(true);
    }
}
