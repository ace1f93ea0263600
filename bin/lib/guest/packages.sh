# shellcheck shell=bash
# Unpacks a guest's kernel and programs from Debian's packages into target/debian. None is installed, and apt works on
# lists of its own there, so the host's stay as they are. Delete that folder to get newer versions.

readonly UNPACKED=$root/target/debian
# For each kernel: its suite, its architecture and its metapackage.
declare -rA KERNELS=(
    [stable]='bookworm amd64 linux-image-amd64'
    [newest]='trixie-backports amd64 linux-image-amd64'
    [arm64]='trixie arm64 linux-image-arm64'
    [arm64-16k]='trixie arm64 linux-image-arm64-16k'
)
# What bin/evenflow and the cases need in a guest that cannot run the host's programs.
readonly ARM64_PROGRAMS=(base-files bash coreutils dash findutils iproute2 libc-bin liburing2
    openjdk-25-jdk-headless sed util-linux)

# Prints the address from which this host gets its own release.
debian_mirror() {
    # shellcheck disable=SC2016 # apt expands it.
    apt-get indextargets --no-release-info --format '$(REPO_URI)' \
        "Release: $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" 'Component: main' | sed -n 1p
}

# Runs apt-get on the lists of $suite and $architecture, as if nothing were installed.
private_apt() {
    timeout 900 apt-get -y --no-install-recommends -o Dir::Etc::sourcelist="$work/sources.list" \
        -o Dir::Etc::sourceparts=- -o Dir::Etc::preferences=- -o Dir::Etc::preferencesparts="$work/empty" \
        -o Dir::State="$work" -o Dir::State::status=/dev/null -o Dir::Cache="$work" \
        -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" "$@" 2>>"$logs/apt.log"
}

fetch_lists() {
    local mirror each
    mirror=$(debian_mirror)
    [[ -n $mirror ]] || die "a guest's packages come from this host's Debian mirror, and apt names none"
    mkdir -p "$work"/{lists/partial,archives/partial,empty}
    for each in $(printf '%s\n' "${suite%-backports}" "$suite" | uniq); do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $each main"
    done >"$work/sources.list"
    private_apt update --error-on=any >>"$logs/apt.log" || die "apt got no lists: $(tail -n 1 "$logs/apt.log")"
}

# Unpacks into the folder $1 the packages $3..., and what they depend on, if their names match the pattern $2.
unpack() {
    local work=$scratch/apt names package
    rm -rf "$work" "$1"
    fetch_lists
    names=$(private_apt --simulate -t "$suite" install "${@:3}" | awk -v pattern="$2" \
        '$1 == "Inst" && $2 ~ pattern { print $2 }') || die "apt cannot find ${*:3}: $(tail -n 1 "$logs/apt.log")"
    # shellcheck disable=SC2086 # It is a list of words.
    (cd "$work" && private_apt -t "$suite" download $names >>"$logs/apt.log") ||
        die "the download failed: $(tail -n 1 "$logs/apt.log")"
    mkdir -p "$1"
    for package in "$work"/*.deb; do
        dpkg -x "$package" "$1"
    done
    rm -rf "$work"
}

# Gives $UNPACKED/$1 that kernel as vmlinuz, its modules under lib, and a static busybox.
fetch_kernel() {
    local suite architecture metapackage tree=$scratch/tree kept=$scratch/kernel
    [[ ! -d $UNPACKED/$1 ]] || return 0
    say "fetching Debian's $1 kernel into ${UNPACKED#"$root"/}"
    read -r suite architecture metapackage <<<"${KERNELS[$1]}"
    unpack "$tree" '^(linux-(base|binary|image|modules)-[0-9]|busybox-static$)' "$metapackage" busybox-static
    mkdir -p "$kept/lib" "$UNPACKED"
    mv "$(find "$tree" -type f -name 'vmlinuz*' -print -quit)" "$kept/vmlinuz"
    mv "$(find "$tree" -type f -path '*/bin/busybox')" "$kept"
    mv "$(find "$tree" -type d -path '*/lib/modules')" "$kept/lib"
    depmod -b "$kept" "$(ls "$kept/lib/modules")" 2>>"$logs/apt.log"
    mv -T "$kept" "$UNPACKED/$1"
    rm -rf "$tree"
}

# Makes $UNPACKED/arm64-root, an ARM64 guest's root. No package's set-up script is run: emulated, they take minutes.
fetch_arm64_root() {
    local suite=trixie architecture=arm64 tree=$scratch/tree
    [[ ! -d $UNPACKED/arm64-root ]] || return 0
    say "fetching Debian's ARM64 JDK and liburing into ${UNPACKED#"$root"/}"
    unpack "$tree" . "${ARM64_PROGRAMS[@]}"
    printf '%s localhost\n' 127.0.0.1 ::1 >"$tree/etc/hosts"
    mkdir -p "$UNPACKED"
    mv -T "$tree" "$UNPACKED/arm64-root"
}
