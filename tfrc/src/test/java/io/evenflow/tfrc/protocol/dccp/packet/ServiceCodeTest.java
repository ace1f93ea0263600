package io.evenflow.tfrc.protocol.dccp.packet;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ServiceCodeTest {
    @ParameterizedTest
    @ValueSource(strings = {"SC:fdpz", "SC=1717858426", "SC=x6664707A", "1717858426"})
    void readsEachFormOfAServiceCode(String text) {
        assertEquals(1_717_858_426, ServiceCode.parse(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "SC:", "SC:abcde", "4294967295", "SC=xFFFFFFFF", "-1", "99999999999999999999"})
    void refusesWhatIsNoServiceCode(String text) {
        assertThrows(IllegalArgumentException.class, () -> ServiceCode.parse(text));
    }
}
