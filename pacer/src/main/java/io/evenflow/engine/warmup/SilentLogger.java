package io.evenflow.engine.warmup;

import java.util.ResourceBundle;
import org.jspecify.annotations.Nullable;

/** Keeps a warm-up's flows out of the application's log. */
final class SilentLogger implements System.Logger {
    @Override
    public String getName() {
        return "io.evenflow.warmup";
    }

    @Override
    public boolean isLoggable(Level level) {
        return false;
    }

    @Override
    public void log(Level level, @Nullable ResourceBundle bundle, @Nullable String text, @Nullable Throwable thrown) {}

    @Override
    public void log(
            Level level, @Nullable ResourceBundle bundle, @Nullable String format, Object @Nullable ... values) {}
}
