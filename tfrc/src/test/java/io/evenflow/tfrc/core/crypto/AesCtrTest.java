package io.evenflow.tfrc.core.crypto;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.HexFormat;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AesCtrTest {
    /** The first two blocks of NIST SP 800-38A, F.5.1, F.5.3 and F.5.5, less three bytes. */
    @ParameterizedTest
    @CsvSource({
        "2b7e151628aed2a6abf7158809cf4f3c, 874d6191b620e3261bef6864990db6ce9806f66b7970fdff8617187bb9",
        "8e73b0f7da0e6452c810f32b809079e562f8ead2522c6b7b, 1abc932417521ca24f2b0459fe7e6e0b090339ec0aa6faefd5ccc2c6f4",
        "603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4,"
                + " 601ec313775789a5b7a7f504bbf3d228f443e3ca4d62b59aca84e990ca"
    })
    void matchesNistsVectors(String key, String ciphertext) {
        HexFormat hex = HexFormat.of();
        UnsafeBuffer text =
                new UnsafeBuffer(hex.parseHex("6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45"));
        new AesCtr(hex.parseHex(key), 100).apply(0xf0f1f2f3f4f5f6f7L, 0xf8f9fafbfcfdfeffL, text, 0, 29, text, 0);
        assertEquals(ciphertext, hex.formatHex(text.byteArray()));
    }
}
