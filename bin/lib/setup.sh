# shellcheck shell=bash
# The set-up that the scripts share. Source it with $root set to the checkout. It writes only to standard error.

readonly MIN_JDK=25
readonly MEDIAMTX_VERSION=1.17.1
readonly JAR=$root/tools/target/evenflow.jar
readonly BUILD_STAMP=$root/tools/target/evenflow.stamp
readonly START_UP_CACHE=$root/tools/target/evenflow.aot
readonly SBIN=/usr/local/sbin:/usr/sbin:/sbin

say() { printf '%s: %s\n' "${0##*/}" "$*" >&2; }

die() {
    say "$@"
    exit 1
}

have() { PATH=$PATH:$SBIN command -v "$1" >/dev/null; }

# Reads the release file, which is far quicker than starting each JVM.
is_usable_jdk() {
    local line
    [[ -x $1/bin/javac && -r $1/release ]] || return 1
    while read -r line; do
        if [[ $line =~ ^JAVA_VERSION=\"([0-9]+) ]]; then
            ((BASH_REMATCH[1] >= MIN_JDK))
            return
        fi
    done <"$1/release"
    return 1
}

# Exports JAVA_HOME.
find_jdk() {
    local on_path='' home
    if on_path=$(command -v java); then
        on_path=$(readlink -f "$on_path")
    fi
    for home in "${JAVA_HOME:-}" "${on_path%/bin/java}" /usr/lib/jvm/* /usr/lib64/jvm/* /usr/java/* /opt/java/* \
        /opt/*jdk* "${SDKMAN_DIR:-${HOME:-}/.sdkman}"/candidates/java/* "${HOME:-}"/.jdks/* \
        "${HOME:-}"/.asdf/installs/java/* "${HOME:-}"/.local/share/mise/installs/java/*; do
        if [[ -n $home ]] && is_usable_jdk "$home"; then
            export JAVA_HOME=$home
            return
        fi
    done
    die "no JDK $MIN_JDK or later was found; install one, or point JAVA_HOME at it"
}

# Prints the package that gives $2 under the package manager $1.
package_for() {
    case $1:$2 in
    apt-get:liburing | zypper:liburing) echo liburing2 ;;
    dnf:ip) echo iproute ;;
    dnf:tc) echo iproute-tc ;;
    *:ip | *:tc) echo iproute2 ;;
    *:nft) echo nftables ;;
    dnf:ffmpeg) echo ffmpeg-free ;;
    zypper:iperf3) echo iperf ;;
    dnf:tshark | pacman:tshark) echo wireshark-cli ;;
    zypper:tshark) echo wireshark ;;
    *:mvn) echo maven ;;
    *:modprobe) echo kmod ;;
    apt-get:xz) echo xz-utils ;;
    apt-get:qemu-system-x86_64) echo qemu-system-x86 ;;
    apt-get:qemu-system-aarch64) echo qemu-system-arm ;;
    apt-get:srt-live-transmit) echo srt-tools ;;
    *:srt-live-transmit) echo srt ;;
    apt-get:gst-launch-1.0) echo gstreamer1.0-tools ;;
    dnf:gst-launch-1.0) echo gstreamer1 ;;
    pacman:gst-launch-1.0) echo gstreamer ;;
    zypper:gst-launch-1.0) echo gstreamer-utils ;;
    apt-get:srtsink) echo gstreamer1.0-plugins-bad ;;
    dnf:srtsink) echo gstreamer1-plugins-bad-free-extras ;;
    pacman:srtsink) echo gst-plugins-bad ;;
    zypper:srtsink) echo gstreamer-plugins-bad ;;
    apt-get:ristsender) echo rist-tools ;;
    *:ristsender) echo librist ;;
    apt-get:vde_switch) echo vde-switch ;;
    apt-get:wirefilter) echo vde-wirefilter ;;
    *:vde_switch | *:wirefilter) echo vde2 ;;
    *) echo "$2" ;;
    esac
}

# Installs what gives each argument. Without the right to, it prints the command and fails.
install_packages() {
    local manager need log packages=() command=() as_root=(timeout 600 env DEBIAN_FRONTEND=noninteractive)
    for manager in apt-get dnf pacman zypper ''; do
        have "$manager" && break
    done
    case $manager in
    apt-get) command=(apt-get install -y --no-install-recommends) ;;
    dnf) command=(dnf install -y) ;;
    pacman) command=(pacman -S --needed --noconfirm) ;;
    zypper) command=(zypper --non-interactive install) ;;
    *)
        say "missing: $*; install it with this system's package manager"
        return 1
        ;;
    esac
    for need; do
        packages+=("$(package_for "$manager" "$need")")
    done
    command+=("${packages[@]}")
    if ((EUID != 0)); then
        if ! sudo -n true 2>/dev/null; then
            say "missing: $*; to install it, run: sudo ${command[*]}"
            return 1
        fi
        as_root=(sudo -n "${as_root[@]}")
    fi
    say "missing: $*; running: ${command[*]}"
    log=$("${as_root[@]}" "${command[@]}" 2>&1 </dev/null) && return
    if [[ $manager == apt-get ]]; then
        # A new machine has no package lists, or old ones.
        "${as_root[@]}" apt-get update >/dev/null 2>&1 </dev/null || true
        log=$("${as_root[@]}" "${command[@]}" 2>&1 </dev/null) && return
    fi
    say "that failed: ${log##*$'\n'}"
    return 1
}

# Installs those of the named commands that are missing.
ensure_commands() {
    local name missing=()
    for name; do
        have "$name" || missing+=("$name")
    done
    ((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

ensure_gstreamer_srt() {
    gst-inspect-1.0 srtsink >/dev/null 2>&1 || install_packages gst-launch-1.0 srtsink
}

# Distributions do not package MediaMTX. With micromamba, this installs conda-forge's build under target/mediamtx.
ensure_mediamtx() {
    local log prefix=$root/target/mediamtx
    [[ -x $prefix/bin/mediamtx ]] || have mediamtx && return
    if ! have micromamba; then
        say "missing: mediamtx; put it, or micromamba, on the PATH"
        return 1
    fi
    local command=(micromamba create -y -p "$prefix" --override-channels -c conda-forge "mediamtx=$MEDIAMTX_VERSION")
    say "missing: mediamtx; running: ${command[*]}"
    rm -rf "$prefix"
    log=$(PATH=$PATH:$SBIN timeout 600 "${command[@]}" 2>&1 </dev/null) && return
    say "that failed: ${log##*$'\n'}"
    return 1
}

have_liburing() {
    local folder folders file
    IFS=: read -ra folders <<<"${LD_LIBRARY_PATH:-}"
    for folder in "${folders[@]}" /usr/lib /usr/lib64 /usr/local/lib; do
        [[ -e $folder/liburing.so.2 ]] && return
    done
    # The loader's cache can outlive the file.
    while read -r file; do
        [[ -e $file ]] && return
    done < <(PATH=$PATH:$SBIN ldconfig -p 2>/dev/null | sed -n 's/.*liburing\.so\.2 .*=> //p')
    return 1
}

ensure_liburing() {
    have_liburing || install_packages liburing || say "going on without io_uring"
}

maven() {
    ensure_commands mvn || die "the build needs Maven"
    (cd "$root" && mvn -B --no-transfer-progress -Dstyle.color=never "$@" </dev/null)
}

# Folders are compared too, so that a deleted source counts.
build_is_stale() {
    [[ -f $JAR && -f $BUILD_STAMP ]] || return 0
    [[ -n $(find "$root"/pom.xml "$root"/{sim,tfrc,native-bindings,pacer,tools}/{pom.xml,src} \
        -path '*/src/test' -prune -o -newer "$BUILD_STAMP" -print -quit 2>/dev/null) ]]
}

# Runs a command while no other script builds this checkout.
with_build_lock() {
    [[ -w $root ]] || die "a build is needed, but $root is not writable"
    {
        flock 9
        "$@" 9>&-
    } 9>"$root/.build.lock"
}

# Runs Maven up to packaging or beyond. The stamp bears the time of the start, so an edit made meanwhile is not missed.
stamped_build() {
    mkdir -p "${BUILD_STAMP%/*}"
    rm -f "$BUILD_STAMP"
    touch "$BUILD_STAMP.new"
    maven "$@" && mv "$BUILD_STAMP.new" "$BUILD_STAMP"
}

build_quietly() {
    local log
    # Another process may have built it while this one waited for the lock.
    build_is_stale || return 0
    ensure_commands mvn || die "the build needs Maven"
    if [[ -t 2 ]]; then
        say "building"
    fi
    if ! log=$(stamped_build -q package -pl tools -am -Dmaven.test.skip=true 2>&1); then
        printf '%s\n' "$log" >&2
        die "the build failed"
    fi
}

ensure_built() {
    if build_is_stale; then
        with_build_lock build_quietly
    fi
    if cache_is_stale && [[ -w $root && -w ${START_UP_CACHE%/*} ]]; then
        with_build_lock refresh_cache
    fi
}

# The JVM does not always notice that a jar has changed, and would then run the cache's old classes.
cache_is_stale() {
    [[ ! -f $START_UP_CACHE || $JAR -nt $START_UP_CACHE || $BUILD_STAMP -nt $START_UP_CACHE ||
        $JAVA_HOME/release -nt $START_UP_CACHE ]]
}

refresh_cache() {
    if cache_is_stale; then
        make_cache "$JAVA_HOME/bin/java" "$JAR" "$START_UP_CACHE"
    fi
}

# Has the JVM $1 run the training in the jar $2, and keep its classes and profiles in the AOT cache $3. If that fails, the
# cache is left empty, which means that there is none.
make_cache() {
    timeout 120 "$1" "@$root/bin/lib/jvm.options" "@$root/bin/lib/training.options" \
        "-XX:AOTCacheOutput=$3.new" "-Devenflow.train=$3.html" -jar "$2" >/dev/null 2>&1 </dev/null || : >"$3.new"
    touch "$3.new"
    mv -f "$3.new" "$3"
    rm -f "$3.html" "$3.new.config"
}

# Builds commit $1 of this repository under target/commits, unless that is done, and sets $commit_root to its folder.
ensure_commit_built() {
    local id
    ensure_commands git || exit 1
    id=$(git -C "$root" rev-parse --verify --quiet --short=12 --end-of-options "$1^{commit}") ||
        die "'$1' is not a commit in this checkout's history; a shallow clone needs: git fetch --unshallow"
    commit_root=$root/target/commits/$id
    with_build_lock extract_commit "$id"
    # The commit's own launcher builds it.
    "$commit_root/bin/evenflow" --version >/dev/null || die "commit $1 could not be built"
}

extract_commit() {
    [[ ! -d $commit_root ]] || return 0
    say "building commit $1"
    rm -rf "$commit_root.new"
    mkdir -p "$commit_root.new"
    git -C "$root" archive "$1" | tar -x -C "$commit_root.new"
    mv "$commit_root.new" "$commit_root"
}
