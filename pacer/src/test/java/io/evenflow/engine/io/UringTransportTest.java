package io.evenflow.engine.io;

import io.evenflow.EngineSettings;
import io.evenflow.IoMode;

class UringTransportTest extends TransportContract {
    @Override
    EngineSettings settings() {
        return EngineSettings.defaults().withIo(IoMode.IO_URING);
    }
}
