package io.evenflow.flow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SecretsTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "publish:cam:joe:pw|publish:cam:***",
                "read:live/cam:joe:p,r=w:jwt=abc|read:live/cam:***",
                "'#!::m=publish,r=cam,u=joe,s=pw'|'#!::m=publish,r=cam,u=***'",
                "'#!::u=joe,s=p,w,r=cam'|'#!::u=***,r=cam'",
                "'#!::h=host,r=live/cam?secret=pw,m=publish'|'#!::h=host,r=live/cam?secret=***,m=publish'",
                "live/cam?key=pw&token=pw|live/cam?key=***",
                "live/cam?t=pw|live/cam?t=***",
                "publish:cam|publish:cam",
                "camera-1|camera-1"
            })
    void aStreamIdShowsItsStreamAndNoCredentials(String id, String shown) {
        assertEquals(shown, Secrets.maskStreamId(id));
        String settings = FlowSettings.defaults().withStreamId(id).toString();
        assertTrue(settings.contains("streamId=" + shown + ", "), settings);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "srt://h:1?latency=5&passphrase=p&w|srt://h:1?latency=5&passphrase=***",
                "srt://h:1?streamid=publish:cam:joe:p&w|srt://h:1?streamid=publish:cam:***",
                "srt://h:1?streamid=%23!%3A%3Ar%3Dcam%2Cs%3Dpw|srt://h:1?streamid=#!::r=cam,s=***",
                "srt://h:1?streamid=cam?token=pw&passphrase=pw|srt://h:1?streamid=cam?token=***",
                "srt://h:1?passphrase=pw&streamid=read:cam:joe:pw|srt://h:1?passphrase=***",
                "srt://h:1?streamid=cam&token=pw|srt://h:1?streamid=cam&token=***",
                "rtsp://joe:pw@h/cam|rtsp://***"
            })
    void anAddressIsShownUpToItsFirstSecret(String address, String shown) {
        assertEquals(shown, Secrets.maskAddress(address));
        String message = "'" + shown + "' is wrong: write NAME=VALUE";
        assertEquals(message, Secrets.maskAddress(message));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "srt://h:1?streamid=#!::r=cam,m=publish&passphrasefile=f&pbkeylen=16",
                "udp://[2001:db8::1]@[ff3e::1]:5000",
                "udp://192.0.2.1@232.1.1.1:5000"
            })
    void anAddressWithNoSecretIsShownWhole(String address) {
        assertEquals(address, Secrets.maskAddress(address));
    }
}
