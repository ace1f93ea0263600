# shellcheck shell=bash
# The cases of AF_XDP on real drivers. Evenflow uses it in the guest, and an ordinary socket on host a.

readonly XDP_CASES=(xdp-{virtio,e1000e})
# virtio-net has zero-copy only if the driver maps its buffers for DMA, which it does for an IOMMU.
readonly ZERO_COPY_NIC=virtio-net-pci,disable-legacy=on,iommu_platform=on
readonly LOAD='-b 2M -t 6' MIN_PACKETS=500
readonly START_WAIT_S=120 TEST_LIMIT_S=180
readonly FILE_PORT=8080 FILE_BYTES=262144

case_xdp_virtio() { try_driver true newest "$ZERO_COPY_NIC" virtio_net; }
case_xdp_e1000e() { try_driver false stable e1000e e1000e; }

# Boots a guest with the arguments $2..., and runs every test in it. $1 is whether the mode must be zero-copy.
try_driver() {
    local zero_copy=$1
    head -c "$FILE_BYTES" /dev/urandom >"$scratch/file"
    boot_guest "${@:2}"
    figures="zero-copy $zero_copy"
    try_test client sends 4
    try_test server receives 4
    try_test client receives 6
    try_test server sends 6
    try_kill
}

# Adds the problem $1 to the case's line, with the test's name.
fault() { problems+="; $test: $1"; }

# Starts Evenflow with the arguments $2... on the side $1, which is host or guest.
start_on() {
    local output=$log.$test.$1
    if [[ $1 == guest ]]; then
        in_guest 30 "$(guest_evenflow "${@:2}" --io af_xdp -J) >${output@Q}.json 2>${output@Q}.err & evenflow=\$!"
    else
        EVENFLOW_JAVA_OPTIONS=-Devenflow.warmUpPasses=0 start a "$TEST_LIMIT_S" "$root/bin/evenflow" "${@:2}" -J \
            </dev/null >"$output.json" 2>"$output.err"
        host_pid=$started
    fi
}

link_packets() { in_router cat /sys/class/net/to-b/statistics/{rx,tx}_packets | awk '{ n += $1 } END { print n }'; }

has_program() { in_guest 30 '[[ $(ip link show) == *prog/xdp* ]]'; }

# Starts a test in which the guest is the $1 and $2, over IP version $3. Fails unless data comes to flow.
start_test() {
    local server=host client=guest address=HOST_V$3 reverse='' deadline=$((SECONDS + 2 * START_WAIT_S)) before
    [[ $1 == client ]] || server=guest client=host address=GUEST_V$3
    [[ $1-$2 != @(client-receives|server-sends) ]] || reverse=-R
    start_on "$server" server -1 -p "$port"
    started=$guest_pid await_text "$START_WAIT_S" "$log.$test.$server.err" Listening || return 1
    before=$(link_packets)
    # shellcheck disable=SC2086 # They are lists of words.
    start_on "$client" client "${!address}" -p "$port" $LOAD $reverse
    until (($(link_packets) > before + 100)); do
        ((SECONDS < deadline)) && [[ ! -s $log.$test.$client.json ]] || return 1
        sleep 0.2
    done
}

# Ends both sides of a test that is not to finish.
abandon_test() {
    in_guest 30 'kill -KILL $evenflow; wait $evenflow' || true
    [[ -z $host_pid ]] || { kill "$host_pid" && wait "$host_pid"; } 2>/dev/null || true
}

# The kernel counts here only the datagrams that came through its own UDP.
kernel_datagrams() {
    in_guest 30 "cat /proc/net/snmp /proc/net/snmp6 >${log@Q}.snmp"
    awk '/^Udp: [0-9]/ || $1 == "Udp6InDatagrams" { n += $2 } END { print n }' "$log.snmp"
}

check_other_traffic() {
    local address
    start a 60 busybox nc -l -p "$FILE_PORT" -e cat "$scratch/file" </dev/null
    for address in "$GUEST_V4" "$GUEST_V6"; do
        [[ $(ip netns exec "$lab-a" busybox ping -A -c 3 -w 5 "$address") == *' 3 packets received'* ]] ||
            fault "a ping of $address was not answered"
    done
    in_guest 60 "timeout 20 cmp ${scratch@Q}/file - </dev/tcp/$HOST_V4/$FILE_PORT" || fault "the TCP transfer failed"
    kill "$started" 2>/dev/null || true
    wait "$started" || true
}

# Runs a test in which the guest is the $1 and $2, over IP version $3.
try_test() {
    local test=$1-$2 host_pid='' before result sent received by_kernel
    before=$(kernel_datagrams)
    if ! start_test "$@"; then
        fault "no data flowed"
        abandon_test
        return
    fi
    check_other_traffic
    has_program || fault "no XDP program was attached after the other traffic"
    [[ ! -s $log.$test.host.json ]] || fault "the test ended before the other traffic"
    in_guest "$TEST_LIMIT_S" 'wait $evenflow' || fault "the guest said: $(tail -n 1 "$log.$test.guest.err")"
    wait "$host_pid" || fault "the host said: $(tail -n 1 "$log.$test.host.err")"
    by_kernel=$(($(kernel_datagrams) - before))
    result=$log.$test.$([[ $1 == client ]] && echo guest || echo host).json
    sent=$(json_figure "$result" .end.sum_sent.packets)
    received=$(json_figure "$result" .end.sum_received.packets)
    figures+="  $test $received/$sent"
    ((sent >= MIN_PACKETS)) || fault "fewer than $MIN_PACKETS packets were sent"
    ((received == sent)) || fault "packets were lost"
    jq -e ".start.io == \"af_xdp\" and .start.zero_copy == $zero_copy" "$log.$test.guest.json" >/dev/null 2>&1 ||
        fault "the mode was not AF_XDP with zero-copy $zero_copy"
    if [[ $2 == receives ]]; then
        figures+=" ($by_kernel by UDP)"
        ((by_kernel * 10 < received)) || fault "over a tenth of the packets came through the kernel's UDP"
    fi
}

try_kill() {
    local test=killed host_pid='' deadline
    start_test server receives 4 || fault "no data flowed"
    has_program || fault "no XDP program was attached"
    abandon_test
    # The kernel may release a process's files a moment after the process ends.
    deadline=$((SECONDS + 5))
    while has_program && ((SECONDS < deadline)); do
        sleep 0.2
    done
    ! has_program || fault "an XDP program was left"
    check_other_traffic
}
