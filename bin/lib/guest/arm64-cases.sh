# shellcheck shell=bash
# The cases on ARM64. Those named 16k have a kernel with pages of 16 KiB, and the others 4 KiB.

readonly ARM64_CASES=(arm64{,-16k}-{demo,sockets})
readonly ARM64_JAVA=/usr/lib/jvm/java-25-openjdk-arm64/bin/java
readonly SOCKET_TESTS=(io.evenflow.linux.SocketTest io.evenflow.engine.io.{Mmsg,Uring,SqPoll,ZeroCopy}TransportTest)

case_arm64_demo() { run_demos arm64; }
case_arm64_16k_demo() { run_demos arm64-16k; }
case_arm64_sockets() { run_socket_tests arm64; }
case_arm64_16k_sockets() { run_socket_tests arm64-16k; }

run_demos() {
    local io result sent received
    boot_guest "$1" virtio-net-pci virtio_net
    for io in io_uring sendmmsg; do
        result=$log.$io
        in_guest 300 "$(guest_evenflow demo --io $io -b 2M -t 5 -J) >${result@Q}.json 2>${result@Q}.err" ||
            problems+="; the demo failed with $io: $(tail -n 1 "$result.err")"
        sent=$(json_figure "$result.json" .end.sum_sent.packets)
        received=$(json_figure "$result.json" .end.sum_received.packets)
        figures+="${figures:+  }$io $received/$sent"
        [[ $(jq -r .start.io "$result.json" 2>&1) == "$io" ]] || problems+="; $io was not used"
        expect "$io sent fewer than 100 packets" "$sent >= 100"
        expect "$io lost packets" "$received == $sent"
    done
}

# Compiles the tests on the host, and sets $launcher to JUnit's console launcher of the version that they use.
build_tests() {
    local version
    version=$(sed -n '/junit-bom/{n;s/.*<version>5\(.*\)<.*/1\1/p}' "$root/pom.xml")
    launcher=$cache/junit-platform-console-standalone-$version.jar
    with_build_lock maven -q test-compile -pl pacer -am >"$log.maven" 2>&1 || die "the build failed; see $log.maven"
    [[ -f $launcher ]] || maven -q -N dependency:copy "-DoutputDirectory=$cache" \
        "-Dartifact=org.junit.platform:junit-platform-console-standalone:$version" >"$log.maven" 2>&1 ||
        die "JUnit's launcher could not be fetched; see $log.maven"
}

# With CI=true, a test that lacks a prerequisite fails.
run_socket_tests() {
    local launcher classes flags passed
    build_tests
    flags=$(sed -n 's/.*<test.jvm.flags>\(.*\)<.*/\1/p' "$root/pom.xml")
    classes=$launcher:$JAR:$root/native-bindings/target/test-classes:$root/pacer/target/test-classes
    boot_guest "$1" virtio-net-pci virtio_net sch_tbf
    in_guest 900 "CI=true $ARM64_JAVA $EMULATED_JVM -XX:+UseSerialGC $flags -cp ${classes@Q}" \
        "org.junit.platform.console.ConsoleLauncher execute --disable-ansi-colors" \
        "--config junit.jupiter.extensions.autodetection.enabled=true" \
        "${SOCKET_TESTS[*]/#/-c } >${log@Q}.junit 2>&1" || problems+="; a test failed"
    passed=$(awk '/ tests successful / { print $2 }' "$log.junit")
    figures="${passed:-no} tests passed"
    expect "no test ran" "${passed:-0} > 0"
}
