# shellcheck shell=bash
# Tries the packages and the library jars as their users would. bin/package sets $work, $version, $tarball and $deb.

readonly DEMO=(demo -b 100M -t 0.5)

# expect NAME STATUS TEXT COMMAND...: the command must end with that status, having printed that text.
expect() {
    local name=$1 wanted=$2 text=$3 output status=0
    shift 3
    output=$("$@" 2>&1 </dev/null) || status=$?
    if ((status != wanted)) || [[ $output != *"$text"* ]]; then
        printf '%s\n' "$output" >&2
        die "failed: $name (status $status; expected $wanted and \"$text\")"
    fi
    say "ok: $name"
}

# Runs a command where no Java can be found.
without_jdk() { (cd / && timeout 60 env -i PATH="$work/path" "$@"); }

# Prints the metrics of a relay between two loopback ports, in the format $2, and stops it.
scrape_relay() {
    local port=$((20000 + RANDOM % 10000)) relay try
    timeout 60 "$1" relay "udp://127.0.0.1:$port" "udp://127.0.0.1:$((port + 1))" -b 1M --metrics-port "$port" &
    relay=$!
    for ((try = 0; try < 300; try++)); do
        kill -0 "$relay" || return
        { exec 3<>"/dev/tcp/127.0.0.1/$port"; } 2>/dev/null && break
        sleep 0.1
    done
    printf 'GET /metrics HTTP/1.0\r\nAccept: %s\r\n\r\n' "$2" >&3 && timeout 20 tr -d '\0' <&3
    kill "$relay"
    wait "$relay" || true
}

# await_line FILE TEXT PID: waits for a process to print something.
await_line() {
    local try
    for ((try = 0; try < 600; try++)); do
        ! grep -qF "$2" "$1" || return 0
        kill -0 "$3" || break
        sleep 0.1
    done
    return 1
}

# Prints the commands of the unit's key $2, for a package that is unpacked in $1.
unit_commands() {
    sed -n "s|^$2=||p" "$1/usr/lib/systemd/system/evenflow-gateway.service" |
        sed -E -e "s#/(usr/bin|etc)/#$1&#g" -e 's/[$]{2}/$/g'
}

# Starts, reloads and stops the gateway of the package in $1 as its unit would, on the example with other ports.
run_service() {
    local port=$((20000 + RANDOM % 10000)) file=$1/etc/evenflow/gateway.yaml log=$work/gateway.log gateway status=0
    local as=(env -i PATH="$work/path") start
    ((EUID != 0)) || as=(setpriv --reuid 65534 --regid 65534 --clear-groups --no-new-privs "${as[@]}")
    sed "s/:9464/:0/; s/:9000/:$port/; s/:5000/:$((port + 1))/" "$1/usr/share/doc/evenflow/examples/gateway.yaml" >"$file"
    read -ra start < <(unit_commands "$1" ExecStart)
    : >"$log"
    "${as[@]}" "${start[@]}" >>"$log" 2>&1 &
    gateway=$!
    await_line "$log" 'running 1 stream' "$gateway" &&
        echo "  more: {from: udp://127.0.0.1:$((port + 2)), to: udp://127.0.0.1:$((port + 1))}" >>"$file" &&
        "${as[@]}" MAINPID="$gateway" /bin/sh -ec "$(unit_commands "$1" ExecReload)" &&
        await_line "$log" 'more: from: open' "$gateway" || status=$?
    kill "$gateway" || true
    wait "$gateway" || status=$?
    cat "$log"
    return "$status"
}

install_deb_and_run() {
    local status=0
    dpkg -i "$deb" && without_jdk /usr/bin/evenflow "${DEMO[@]}" || status=$?
    dpkg -r evenflow && [[ ! -e /usr/lib/evenflow ]] && return "$status"
}

check_packages() {
    local unpacked="$work/with space" command=$work/path/evenflow
    chmod 755 "$work"
    mkdir "$unpacked" "$work/path"
    tar -C "$unpacked" -xzf "$tarball"
    ln -s "$(command -v readlink)" "$unpacked/evenflow-$version/bin/evenflow" "$work/path"
    expect "demo from the tarball, through a link, with no JDK" 0 Received without_jdk "$command" "${DEMO[@]}"
    expect "a title that is not ASCII, with no locale" 0 'Zürich:' without_jdk "$command" "${DEMO[@]}" -T Zürich
    expect "too few open files" 1 'ulimit -n is 24' without_jdk "$(command -v prlimit)" --nofile=24 "$command" demo
    expect "the relay's metrics from the tarball" 0 '# TYPE evenflow_' scrape_relay "$command" text/plain
    expect "the same as protobuf" 0 evenflow_relay_ scrape_relay "$command" \
        'application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited'
    if ((EUID == 0)); then
        expect "demo as an unprivileged user" 0 Received \
            without_jdk "$(command -v setpriv)" --reuid 65534 --regid 65534 --clear-groups "$command" "${DEMO[@]}"
    fi
    [[ -n $deb ]] || return 0
    dpkg-deb --extract "$deb" "$work/root"
    expect "the gateway, by its unit's commands" 0 'reloaded: added more; 1 unchanged' run_service "$work/root"
    if [[ $1 == --check-dpkg || (${CI:-} == true && $EUID == 0) ]]; then
        [[ ! -e /usr/lib/evenflow ]] || die "evenflow is installed already, and the check would remove it"
        expect "demo from the installed .deb" 0 Received install_deb_and_run
    else
        expect "demo from the unpacked .deb" 0 Received without_jdk "$work/root/usr/bin/evenflow" "${DEMO[@]}"
    fi
}

# Makes a Maven repository that shares the user's downloads, but keeps io.evenflow to itself.
layer_repository() {
    local shared=${HOME:-}/.m2/repository folder
    mkdir -p "$1/io"
    for folder in "$shared"/* "$shared"/io/*; do
        if [[ -d $folder && $folder != "$shared/io" && $folder != "$shared/io/evenflow" ]]; then
            ln -s "$folder" "$1${folder#"$shared"}"
        fi
    done
}

# check_example WHERE OPENED_TO NATIVE_MODULE ARGUMENTS...
check_example() {
    local where=$1 opens=(--add-opens "java.base/jdk.internal.misc=$2") native=--enable-native-access=$3
    local java=(timeout 60 "$JAVA_HOME/bin/java")
    shift 3
    expect "the README's example on the $where" 0 hello "${java[@]}" "${opens[@]}" "$native" "$@"
    expect "a missing --add-opens is named on the $where" 1 "with ${opens[*]}" "${java[@]}" "$native" "$@"
    expect "missing native access is named on the $where" 1 "with $native" "${java[@]}" "${opens[@]}" "$@"
}

check_library() {
    local repository=$work/repository project=$work/consumer main=io.evenflow.examples.MinimalPair name path
    local options=(-q "-Dmaven.repo.local=$repository")
    layer_repository "$repository"
    expect "mvn install" 0 '' with_build_lock maven "${options[@]}" install -pl pacer -am -Dmaven.test.skip=true
    for name in tfrc native-bindings pacer; do
        path=$repository/io/evenflow/evenflow-$name/$version/evenflow-$name-$version
        expect "the sources of $name" 0 module-info.java unzip -Z1 "$path-sources.jar"
        expect "the Javadoc of $name" 0 package-summary.html unzip -Z1 "$path-javadoc.jar"
    done
    mkdir -p "$project/src"
    cp "$root/packaging/consumer/pom.xml" "$project"
    cp -r "$root/examples/src/main" "$project/src"
    expect "a separate project builds" 0 '' maven "${options[@]}" -f "$project" "-Devenflow.version=$version" \
        compile dependency:build-classpath "-Dmdep.outputFile=$project/jars"
    path=$project/target/classes:$(<"$project/jars")
    check_example "class path" ALL-UNNAMED ALL-UNNAMED -cp "$path" "$main"
    check_example "module path" org.agrona io.evenflow.linux -p "$path" -m "io.evenflow.examples/$main"
}
