# shellcheck shell=bash
# Boots one of Debian's kernels under QEMU as host b of the netlab $lab, and runs commands in it. Source it after
# case-runner.sh. The guest sees the checkout at its usual path, read-only, and can write to $logs and its own /run.
# An x86-64 guest runs this host's programs. The CPU is emulated, so a guest shows nothing about speed.
source "$root/bin/lib/guest/packages.sh"

readonly HOST_V4=10.77.1.2 HOST_V6=fd77:1::2 GUEST_V4=10.77.2.2 GUEST_V6=fd77:2::2
readonly BOOT_WAIT_S=120
readonly GUEST_LIMIT_S=1200

ensure_guest_tools() {
    ((EUID == 0)) || die "network namespaces need root"
    [[ $(uname -m) == x86_64 ]] || die "a guest runs this host's programs, so the host must be x86-64"
    have apt-get || die "a guest's kernel comes from Debian, through apt-get"
    ensure_commands busybox modprobe xz || exit 1
}

in_router() { "$root/bin/netlab" run "$lab" r "$@"; }

# Brings up the netlab with these options, and puts a tap in the place of the router's link to host b.
make_guest_network() {
    "$root/bin/netlab" up "$lab" "$@" 8>&-
    in_router ip link delete to-b
    in_router ip tuntap add to-b mode tap
    in_router ip link set to-b up
    in_router ip address add 10.77.2.1/24 dev to-b
    in_router ip address add fd77:2::1/64 dev to-b nodad
}

# Makes the initramfs for the kernel in the folder $1, with the root $2 and the modules $3...
build_initramfs() {
    local tree=$scratch/initramfs files file number=100
    rm -rf "$tree"
    mkdir -p "$tree"/{bin,dev,guest,host,modules,proc}
    cp "$1/busybox" "$tree/bin"
    install -m 755 "$root/bin/lib/guest/init" "$tree"
    echo "system=${2@Q} checkout=${root@Q} logs=${logs@Q}" >"$tree/folders"
    files=$(modprobe -C /dev/null -d "$1" -S "$(ls "$1/lib/modules")" --show-depends -a "${@:3}") ||
        die "the kernel in $1 lacks a module"
    while read -r file; do
        number=$((number + 1))
        xz -dcf "$file" >"$tree/modules/$number.ko"
    done < <(sed -n 's/^insmod \(.*[^ ]\) *$/\1/p' <<<"$files" | awk '!seen[$0]++')
    (cd "$tree" && find . | busybox cpio -o -H newc) >"$tree.cpio" 2>/dev/null
}

# Boots the kernel $1, one of KERNELS, with the QEMU device $2 as eth0 and the modules $3..., which must include that
# device's driver. It sets $guest_release. The console goes to ${log}.console, or to $logs/guest.console outside a case.
boot_guest() {
    local kernel=$UNPACKED/$1 system=/ console=ttyS0 prefix=${log:-$logs/guest}
    # With two x86 CPUs, QEMU 7.2 can run a stale breakpoint after the kernel patches its own code, which panics it.
    local qemu=(qemu-system-x86_64 -cpu max -smp 1)
    fetch_kernel "$1"
    if [[ $1 == arm64* ]]; then
        fetch_arm64_root
        system=$UNPACKED/arm64-root console=ttyAMA0
        qemu=(qemu-system-aarch64 -machine virt -cpu neoverse-n1 -smp 2)
        mkdir -p "$system$root"
    fi
    ensure_commands "${qemu[0]}" || exit 1
    build_initramfs "$kernel" "$system" virtio_pci virtio_console 9pnet_virtio 9p "${@:3}"
    mkfifo "$scratch"/control.{in,out}
    exec {to_guest}<>"$scratch/control.in" {from_guest}<>"$scratch/control.out"
    start r "$GUEST_LIMIT_S" "${qemu[@]}" -accel tcg -m 2048 -nodefaults -display none -no-reboot \
        -kernel "$kernel/vmlinuz" -initrd "$scratch/initramfs.cpio" -serial "file:$prefix.console" \
        -append "console=$console loglevel=5 panic=-1 mitigations=off no_timer_check" \
        -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
        -virtfs "local,path=$logs,mount_tag=logs,security_model=none" \
        -chardev "pipe,id=control,path=$scratch/control" -device virtio-serial-pci \
        -device virtserialport,chardev=control \
        -netdev tap,id=link,ifname=to-b,script=no,downscript=no -device "$2,netdev=link,romfile=" \
        </dev/null >"$prefix.qemu" 2>&1
    guest_pid=$started
    hear ready "$BOOT_WAIT_S" || die "the guest did not boot; see $prefix.qemu and $prefix.console"
    guest_release=$heard
}

stop_guest() {
    kill "$guest_pid" 2>/dev/null || true
    wait "$guest_pid" || true
    exec {to_guest}>&- {from_guest}>&-
    rm "$scratch"/control.{in,out}
}

# Has the guest's shell run a line. The line's standard input and output are the control port.
tell() { echo "$*" >&"$to_guest"; }

has_spoken() { read -r -t 0 -u "$from_guest"; }

# Sets $heard to the rest of the guest's next line, which must start with $1 and come within $2 s.
hear() {
    local deadline=$((SECONDS + $2)) word
    until has_spoken; do
        ((SECONDS < deadline)) && kill -0 "$guest_pid" 2>/dev/null || return 1
        sleep 0.05
    done
    read -r -t 10 -u "$from_guest" word heard && [[ $word == "$1" ]]
}

# Runs the shell line $2... in the guest, and returns its status. It sends to the console what it does not redirect.
# If it takes more than $1 s, this script ends.
in_guest() {
    tell "{ ${*:2}; } </dev/null >&2; echo status \$?"
    hear status "$1" || die "the guest did not finish '${*:2}' in $1 s; the logs are in $logs"
    return "$heard"
}
