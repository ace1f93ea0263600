package io.evenflow.linux.crypto;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.util.Optional;

/**
 * AES-128-GCM from OpenSSL's libcrypto, for one thread. Its context is opaque and its arguments are plain numbers, so
 * it needs no generated layout. Every address is of memory outside the heap.
 */
public final class LibCryptoGcm {
    private static final int TAG_LENGTH = 16;

    // From openssl/evp.h.
    private static final int EVP_CTRL_GCM_GET_TAG = 0x10;
    private static final int EVP_CTRL_GCM_SET_TAG = 0x11;

    private static final Optional<SymbolLookup> LIBRARY = load("libcrypto.so.3").or(() -> load("libcrypto.so.1.1"));

    /** As for libc, one handle serves every function. None of them blocks. */
    private static final MethodHandle CALL = Linker.nativeLinker()
            .downcallHandle(
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                    Linker.Option.critical(false));

    private static final MemorySegment NEW = find("EVP_CIPHER_CTX_new");
    private static final MemorySegment FREE = find("EVP_CIPHER_CTX_free");
    private static final MemorySegment AES_128_GCM = find("EVP_aes_128_gcm");
    private static final MemorySegment INIT = find("EVP_CipherInit_ex");
    private static final MemorySegment UPDATE = find("EVP_CipherUpdate");
    private static final MemorySegment FINAL = find("EVP_CipherFinal_ex");
    private static final MemorySegment CONTROL = find("EVP_CIPHER_CTX_ctrl");

    private static final long CIPHER = isAvailable() ? cipher() : 0;

    /** It is freed by the collector, once this object is unreachable. */
    private final MemorySegment context;

    private final MemorySegment written = Arena.ofAuto().allocate(JAVA_INT);

    /** Makes one that has no key yet. The library must be {@link #isAvailable}. */
    @SuppressWarnings("restricted")
    public LibCryptoGcm() {
        context = MemorySegment.ofAddress(call(NEW, 0, 0, 0, 0, 0, 0))
                .reinterpret(Arena.ofAuto(), freed -> call(FREE, freed.address(), 0, 0, 0, 0, 0));
        check(call(INIT, context.address(), CIPHER, 0, 0, 0, 1));
    }

    /** Returns whether this host has the library. */
    public static boolean isAvailable() {
        return LIBRARY.isPresent();
    }

    @SuppressWarnings("restricted")
    private static Optional<SymbolLookup> load(String name) {
        try {
            return Optional.of(SymbolLookup.libraryLookup(name, Arena.global()));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    private static MemorySegment find(String name) {
        return LIBRARY.flatMap(library -> library.find(name)).orElse(MemorySegment.NULL);
    }

    /**
     * OpenSSL 3.0 finds each packet's nonce length and tag among its provider's parameters, by comparing names. A copy
     * of the cipher runs the same assembly with no provider. A host that asks for FIPS keeps its provider.
     */
    private static long cipher() {
        long usual = call(AES_128_GCM, 0, 0, 0, 0, 0, 0);
        MemorySegment minorVersion = find("OPENSSL_version_minor");
        MemorySegment duplicate = find("EVP_CIPHER_meth_dup");
        if (minorVersion.address() == 0
                || duplicate.address() == 0
                || (int) call(minorVersion, 0, 0, 0, 0, 0, 0) != 0
                || (int) call(find("EVP_default_properties_is_fips_enabled"), 0, 0, 0, 0, 0, 0) != 0) {
            return usual;
        }
        long copy = call(duplicate, usual, 0, 0, 0, 0, 0);
        return copy == 0 ? usual : copy;
    }

    /** Takes a key of 16 bytes. */
    public void setKey(long key) {
        check(call(INIT, context.address(), 0, 0, key, 0, 1));
    }

    /** Encrypts text into a packet, behind its associated data and its tag. The nonce has 12 bytes. */
    public void seal(long nonce, long packet, int associatedLength, int textLength, long text) {
        long tag = packet + associatedLength;
        transform(true, nonce, packet, associatedLength, textLength, text, tag + TAG_LENGTH);
        check(call(FINAL, context.address(), tag, written.address(), 0, 0, 0));
        check(call(CONTROL, context.address(), EVP_CTRL_GCM_GET_TAG, TAG_LENGTH, tag, 0, 0));
    }

    /** Decrypts such a packet's text to another address, and returns whether the packet is authentic. */
    public boolean open(long nonce, long packet, int associatedLength, int textLength, long text) {
        transform(false, nonce, packet, associatedLength, textLength, packet + associatedLength + TAG_LENGTH, text);
        check(call(CONTROL, context.address(), EVP_CTRL_GCM_SET_TAG, TAG_LENGTH, packet + associatedLength, 0, 0));
        return (int) call(FINAL, context.address(), text, written.address(), 0, 0, 0) > 0;
    }

    private void transform(
            boolean encrypts, long nonce, long packet, int associatedLength, int textLength, long input, long output) {
        check(call(INIT, context.address(), 0, 0, 0, nonce, encrypts ? 1 : 0));
        check(call(UPDATE, context.address(), 0, written.address(), packet, associatedLength, 0));
        check(call(UPDATE, context.address(), output, written.address(), input, textLength, 0));
    }

    private static void check(long result) {
        if ((int) result <= 0) {
            throw new IllegalStateException("libcrypto's AES-GCM failed");
        }
    }

    private static long call(MemorySegment function, long a, long b, long c, long d, long e, long f) {
        try {
            return (long) CALL.invokeExact(function, a, b, c, d, e, f);
        } catch (Throwable t) {
            throw new IllegalStateException("a call to libcrypto failed", t);
        }
    }
}
