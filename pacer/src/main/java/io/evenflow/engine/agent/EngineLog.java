package io.evenflow.engine.agent;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.Failure;
import java.lang.System.Logger.Level;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Where an engine's notices and log lines go. */
public final class EngineLog {
    private final System.Logger logger;
    private final Consumer<String> notices;

    EngineLog(EngineSettings settings) {
        logger = settings.logger();
        notices = settings.noticeHandler();
    }

    /** Tells the application of a fallback, or of something else that its user should know. */
    public void notice(String text) {
        try {
            notices.accept(text);
        } catch (RuntimeException e) {
            logger.log(Level.WARNING, text, e);
        }
    }

    /** Logs an event in a flow's life. */
    public void debug(Supplier<String> text) {
        logger.log(Level.DEBUG, text);
    }

    /** Logs the stack trace of an exception that ends a flow, whose failure has only its message. */
    public void debug(String text, Throwable thrown) {
        logger.log(Level.DEBUG, text, thrown);
    }

    /** Runs one of the application's event listeners, and logs what it throws. */
    public void runListener(Runnable listener) {
        try {
            listener.run();
        } catch (RuntimeException e) {
            logger.log(Level.ERROR, "an event listener threw", e);
        }
    }

    /** Returns the failure that an exception on the pacing thread stands for, and logs its stack trace. */
    public Failure failureOf(Throwable thrown) {
        debug("a flow ends with an exception", thrown);
        return switch (thrown) {
            case EvenflowException e -> new Failure(e.failureCause(), String.valueOf(e.getMessage()));
            case SystemException e -> new Failure(FailureCause.SYSTEM_ERROR, String.valueOf(e.getMessage()));
            default -> new Failure(FailureCause.CALLBACK_FAILED, thrown.toString());
        };
    }
}
