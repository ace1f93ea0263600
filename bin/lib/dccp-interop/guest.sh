# shellcheck shell=bash
# Builds the Linux guest, boots it as host b of a netlab, and talks to its peer.

# In the order of loading.
readonly MODULES=(virtio_ring virtio virtio_pci_legacy_dev virtio_pci_modern_dev virtio_pci failover net_failover
    virtio_net dccp dccp_ipv4 dccp_ipv6)
readonly BOOT_WAIT_S=120
# Longer than the peer lets itself live.
readonly PEER_WAIT_S=45

newest_kernel_package() {
    apt-cache search --names-only '^linux-image-6\.1\.0-[0-9]+-amd64$' | cut -d ' ' -f 1 | sort -V | tail -n 1
}

# Unpacks the kernel and BusyBox into the folder $1. Neither is installed.
download() {
    local kernel package
    kernel=$(newest_kernel_package)
    [[ -n $kernel ]] || return 1
    (cd "$1" && timeout 600 apt-get download "$kernel" busybox-static) >"$logs/download.log" 2>&1 || return 1
    for package in "$1"/*.deb; do
        dpkg -x "$package" "$1" || return 1
    done
}

fetch_guest() {
    local unpacked=$scratch/packages module number=10
    [[ ! -d $cache/guest ]] || return 0
    say "fetching Debian's 6.1 kernel into ${cache#"$root"/}"
    mkdir -p "$unpacked" "$scratch"/guest/root/{bin,dev,modules,proc}
    if ! download "$unpacked"; then
        # A new machine has no package lists, or old ones.
        timeout 600 apt-get update >/dev/null 2>&1 || true
        [[ -n $(newest_kernel_package) ]] || die "apt knows no linux-image-6.1.0 package; it needs Debian 12's sources"
        download "$unpacked" || die "the download failed: $(tail -n 1 "$logs/download.log")"
    fi
    cp "$unpacked"/boot/vmlinuz-* "$scratch/guest/vmlinuz"
    cp "$(find "$unpacked" -type f -path '*/bin/busybox')" "$scratch/guest/root/bin"
    for module in "${MODULES[@]}"; do
        cp "$(find "$unpacked" -name "$module.ko")" "$scratch/guest/root/modules/$((number++))-$module.ko" ||
            die "the kernel package has no $module module"
    done
    mv "$scratch/guest" "$cache/guest"
    rm -rf "$unpacked"
}

build_initramfs() {
    cp -r "$cache/guest/root" "$scratch/root"
    install -m 755 "$support/init" "$scratch/root/init"
    gcc -static -O2 -Wall -Wextra -o "$scratch/root/bin/peer" "$support/peer.c" || die "the peer did not compile"
    (cd "$scratch/root" && find . | bin/busybox cpio -o -H newc) >"$scratch/initramfs" 2>/dev/null
}

# Puts a tap in the place of the router's link to host b.
add_tap() {
    in_router ip link delete to-b
    in_router ip tuntap add to-b mode tap
    in_router ip link set to-b up
    in_router ip address add 10.77.2.1/24 dev to-b
    in_router ip address add fd77:2::1/64 dev to-b nodad
}

boot_guest() {
    mkfifo "$scratch"/control.{in,out}
    exec {to_guest}<>"$scratch/control.in" {from_guest}<>"$scratch/control.out"
    start r "$RUN_LIMIT_S" qemu-system-x86_64 -accel tcg -m 256 -nodefaults -display none -no-reboot \
        -kernel "$cache/guest/vmlinuz" -initrd "$scratch/initramfs" \
        -append 'console=ttyS0 loglevel=5 panic=-1 mitigations=off no_timer_check' \
        -serial "file:$logs/kernel.log" -serial "pipe:$scratch/control" \
        -netdev tap,id=link,ifname=to-b,script=no,downscript=no -device virtio-net-pci,netdev=link,romfile= \
        </dev/null >"$logs/qemu.log" 2>&1
    guest_pid=$started
    hear ready "$BOOT_WAIT_S" || die "the guest did not boot; see qemu.log and kernel.log in $logs"
}

# Sets $heard to the rest of the guest's next line, which must start with $1 and come within $2 s.
hear() {
    local deadline=$((SECONDS + $2)) word
    until read -r -t 0 -u "$from_guest"; do
        ((SECONDS < deadline)) && kill -0 "$guest_pid" 2>/dev/null || return 1
        sleep 0.05
    done
    read -r -t 10 -u "$from_guest" word heard && [[ $word == "$1" ]]
}

# Starts the peer. If it is to listen, this returns once it does.
start_peer() {
    echo "$*" >&"$to_guest"
    [[ $1 != listen ]] || hear listening "$PEER_WAIT_S" || die "the guest's peer did not listen: ${heard:-no answer}"
}

# Reads KEY=VALUE words into the associative array named $1.
read_pairs() {
    local -n pairs=$1
    local pair
    for pair in $2; do
        pairs[${pair%%=*}]=${pair#*=}
    done
}

# Waits for the peer to end, and puts its figures in the array linux. The empty line stops one that still listens.
await_peer() {
    echo >&"$to_guest"
    hear 'done' "$PEER_WAIT_S" || die "the guest stopped answering; see $logs/kernel.log"
    echo "$heard" >"$log.peer"
    read_pairs linux "$heard"
}
