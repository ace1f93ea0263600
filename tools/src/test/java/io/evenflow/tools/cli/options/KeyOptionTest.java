package io.evenflow.tools.cli.options;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import io.evenflow.flow.FlowSettings;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KeyOptionTest {

    @Test
    void theLongestKeyFitsItsFileInTheWidestEncoding(@TempDir Path folder) throws IOException {
        String key = "k".repeat(1024);
        KeyOption option = new KeyOption();
        option.file = Files.writeString(folder.resolve("key"), "\uFEFF" + key + "\r\n", Charset.forName("UTF-32LE"));
        assertDoesNotThrow(() -> option.apply(FlowSettings.defaults()));
    }
}
