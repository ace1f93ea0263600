package io.evenflow.tfrc.core.crypto;

import static org.junit.jupiter.api.Assertions.fail;

import org.junit.jupiter.api.Test;

class CipherRehearsalTest {
    @Test
    void succeedsOnceAndIsNotRepeated() {
        CipherRehearsal.run(JdkAead::new);
        CipherRehearsal.run(() -> fail("it asked for a cipher again"));
    }
}
