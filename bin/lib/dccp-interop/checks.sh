# shellcheck shell=bash
# What the cases assert. The capture is the router's, so it shows each packet as sent and again if it was passed on.

# Ends the capture, and puts its counts in the array wire.
read_capture() {
    # The last packet may still be in the delay line.
    sleep 0.2
    kill "$capture_pid" 2>/dev/null || true
    wait "$capture_pid" || true
    read_pairs wire "$(timeout 60 tshark -n -r "$log.pcap" -Y "dccp.port == $port" -o dccp.check_checksum:TRUE \
        -T fields -E occurrence=f -e sll.pkttype -e ip.src -e ipv6.src -e dccp.type -e dccp.reset_code -e data.len \
        -e dccp.checksum.status -e _ws.malformed -e frame.time_relative 2>"$log.tshark" |
        LC_ALL=C awk -F '\t' -f "$support/capture.awk")"
    expect "${wire[damaged]} packets are malformed or have a bad checksum" "${wire[damaged]} == 0"
}

# Prints what the jq filter $1 finds in Evenflow's JSON, or -1.
evenflow_figure() { json_figure "$log.json" "$1"; }

# Prints the reason that Evenflow gave last.
evenflow_error() { tail -n 1 "$log.err"; }

# Checks a flow whose sender counted $1 packets and reached the loss event rate $2, and whose receiver counted $3.
check_flow() {
    local sent=$1 p=$2 received=$3
    read_capture
    figures=$(LC_ALL=C printf 'sent %4d  dropped %2d  received %4d  %7d bytes  %4.2f Mbit/s  p %.4f  %s' "$sent" \
        $((wire[sent] - wire[passed])) "$received" "${wire[passed_bytes]}" "${wire[mbit_per_s]}" "$p" "${wire[ending]}")
    expect "Evenflow exited with $evenflow_status: $(evenflow_error)" "$evenflow_status == 0"
    expect "Linux's ${linux[call]} failed with ${linux[error]}" "\"${linux[error]}\" == \"none\""
    expect "fewer than $MIN_PACKETS packets arrived" "$received >= $MIN_PACKETS"
    expect "the router saw ${wire[sent]} sent" "$sent == ${wire[sent]}"
    expect "the router passed on ${wire[passed]}" "$received == ${wire[passed]}"
    expect "no Close was answered by Reset 1" "${wire[closed]}"
    if [[ $name == *-loss ]]; then
        expect "nothing was dropped" "$received < $sent"
        expect "the sender saw no loss" "$p > 0"
    else
        expect "packets were lost" "$received == $sent"
        expect "the sender saw loss" "$p == 0"
    fi
}

# Checks a flow to Linux, given a jq filter for Evenflow's count of packets, and its loss event rate.
check_flow_to_linux() {
    check_flow "$(evenflow_figure "$1")" "$2" "${linux[packets]}"
    expect "Linux read ${linux[bytes]} bytes" "${linux[bytes]} == ${wire[passed_bytes]}"
    expect "Linux received with CCID ${linux[rx_ccid]}" "${linux[rx_ccid]} == 3"
}

# Checks a flow from Linux, given a jq filter for Evenflow's count of packets.
check_flow_from_linux() {
    check_flow "${linux[packets]}" "${linux[p]}" "$(evenflow_figure "$1")"
    expect "Linux sent with CCID ${linux[tx_ccid]}" "${linux[tx_ccid]} == 3"
}

# Checks that $1 datagrams were intact, and that these are all that arrived.
check_content() {
    figures+="  $1 intact"
    expect "the content differs" "$1 == ${wire[passed]}"
}

# Checks that no data flowed, and that the first Reset came from $1 with a code that matches the pattern $2.
check_refusal() {
    read_capture
    figures="Reset ${wire[reset_code]} from ${wire[reset_by]}"
    expect "expected Reset $2 from $1" "\"${wire[reset_by]} ${wire[reset_code]}\" ~ /^($1) ($2)\$/"
    expect "${wire[sent]} data packets were sent" "${wire[sent]} == 0"
}

# Checks that Evenflow's client failed with a line that matches the pattern $1.
check_client_was_told() {
    figures+="  $(evenflow_error)"
    expect "Evenflow exited with $evenflow_status" "$evenflow_status == 1"
    evenflow_error | grep -Eqi "$1" || problems+="; the error does not mention '$1'"
}

check_linux_was_told() {
    figures+="  Linux's ${linux[call]}: ${linux[error]}"
    expect "Linux's connect did not fail" "\"${linux[call]}\" == \"connect\" && \"${linux[error]}\" != \"EINTR\""
}
