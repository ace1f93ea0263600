# shellcheck shell=bash
# The cases. Each is named for Evenflow's part in it. Unless it says otherwise, Linux allows only CCID 3.

readonly CASES=(
    {client-sends,client-receives,server-receives,relay-sends,relay-receives}{,-loss,-retry}
    ipv6-sends ipv6-receives default-ccids-sends default-ccids-receives-loss idle-ccid2-sends idle-ccid2-receives
    client-meets-ccid2 server-refuses-ccid2 relay-refuses-ccid2 client-asks-ccid4
    client-wrong-service server-refuses-service
)
# At 2% loss, 600 packets all get through once in 180,000 times.
readonly DATAGRAMS=600 MIN_PACKETS=500 RATE=2M
readonly EVENFLOW_LIMIT_S=60
readonly METRICS_PORT=9100

start_evenflow() {
    EVENFLOW_JAVA_OPTIONS="-Devenflow.warmUpPasses=0 ${EVENFLOW_JAVA_OPTIONS:-}" \
        start a "$EVENFLOW_LIMIT_S" "$root/bin/evenflow" "$@" -J
    evenflow_pid=$started
}

start_client() { start_evenflow client --wire dccp-ip -p "$port" -i 0.5 "$@" </dev/null >"$log.json" 2>"$log.err"; }

start_server() {
    start_evenflow server --wire dccp-ip -p "$port" -1 "$@" </dev/null >"$log.json" 2>"$log.err"
    await_text 30 "$log.err" Listening || problems+="; the server did not listen"
}

start_relay() {
    "$PEER" pipe send -n "$DATAGRAMS" >"$scratch/data" 2>/dev/null
    start_evenflow relay - "dccp+ip://:$port" -b "$RATE" --metrics-port "$METRICS_PORT" \
        <"$scratch/data" >"$log.json" 2>"$log.err"
    await_text 30 "$log.err" listening || problems+="; the relay did not listen"
}

await_evenflow() {
    evenflow_status=0
    wait "$evenflow_pid" || evenflow_status=$?
}

stop_evenflow() {
    kill "$evenflow_pid" 2>/dev/null || true
    await_evenflow
}

# A listener that Linux never reached would not end by itself.
await_listener() {
    if [[ ${linux[call]} == connect ]]; then
        stop_evenflow
    else
        await_evenflow
    fi
}

# Evenflow's client sends to Linux at the address $1. The rest are the peer's flags.
send_to_linux() {
    start_peer listen receive -a "$1" -p "$port" -s 42 "${@:2}"
    start_client "$1" --service-code 42 -b "$RATE" -k "$DATAGRAMS"
    await_evenflow
    await_peer
    check_flow_to_linux .end.sum_sent.packets "$(evenflow_figure '[.intervals[].tfrc.loss_event_rate] | max')"
}

# Linux's client sends to Evenflow at the address $1. The rest are the peer's flags.
receive_from_linux() {
    start_server
    start_peer connect send -a "$1" -p "$port" -s 42 -n "$DATAGRAMS" "${@:2}"
    await_peer
    await_listener
    check_flow_from_linux .end.sum_received.packets
}

case_client_sends() { send_to_linux "$GUEST_V4" -t 3 -r 3; }

case_server_receives() { receive_from_linux "$HOST_V4" -t 3 -r 3; }

# Linux has sent everything well before the client's time is up, so that the counts can be compared.
case_client_receives() {
    start_peer listen send -p "$port" -t 3 -r 3 -n "$DATAGRAMS" -w
    start_client "$GUEST_V4" -R -t 12
    await_evenflow
    await_peer
    check_flow_from_linux .end.sum_received.packets
}

# Prints the highest loss event rate that the relay's metrics show while it lives, or -1.
watch_relay() {
    while ! has_spoken && kill -0 "$evenflow_pid" 2>/dev/null; do
        timeout 2 ip netns exec "$lab-a" busybox wget -q -Y off -O - \
            "http://127.0.0.1:$METRICS_PORT/metrics" 2>/dev/null || true
        sleep 0.5
    done | LC_ALL=C awk 'BEGIN { p = -1 } $1 == "evenflow_relay_loss_event_rate" && $2 > p { p = $2 } END { print p }'
}

case_relay_sends() {
    local p
    start_relay
    start_peer connect receive -a "$HOST_V4" -p "$port" -t 3 -r 3
    p=$(watch_relay)
    await_peer
    await_listener
    check_flow_to_linux .datagrams_out "$p"
    check_content "${linux[intact]}"
    expect "the relay did not send all $DATAGRAMS" "${wire[sent]} == $DATAGRAMS"
}

case_relay_receives() {
    local -A output
    start_peer listen send -p "$port" -t 3 -r 3 -n "$DATAGRAMS"
    start_evenflow relay "dccp+ip://$GUEST_V4:$port" - -1 </dev/null >"$scratch/data" 2>"$log.err"
    await_evenflow
    await_peer
    sed -n '/^{/,$p' "$log.err" >"$log.json"
    check_flow_from_linux .datagrams_out
    read_pairs output "$("$PEER" pipe receive <"$scratch/data")"
    check_content "${output[intact]}"
}

case_ipv6_sends() { send_to_linux "$GUEST_V6" -t 3 -r 3; }

case_ipv6_receives() { receive_from_linux "$HOST_V6" -t 3 -r 3; }

# Linux offers CCID 2 first and CCID 3 second.
case_default_ccids_sends() { send_to_linux "$GUEST_V4"; }

# With its default list a Linux client does not ask for Loss Event Rate, yet can learn of loss in no other way.
case_default_ccids_receives() { receive_from_linux "$HOST_V4"; }

case_idle_ccid2_sends() {
    send_to_linux "$GUEST_V4" -t 2 -r 3
    expect "the idle direction has CCID ${linux[tx_ccid]}" "${linux[tx_ccid]} == 2"
}

case_idle_ccid2_receives() {
    receive_from_linux "$HOST_V4" -t 3 -r 2
    expect "the idle direction has CCID ${linux[rx_ccid]}" "${linux[rx_ccid]} == 2"
}

# Evenflow's client, with the flags after $1, connects to a Linux that listens with the flags in $1.
connect_in_vain() {
    start_peer listen receive -p "$port" "$1"
    start_client "$GUEST_V4" -b "$RATE" -t 1 "${@:2}"
    await_evenflow
    await_peer
}

# Linux's client, with the flags in $1, connects to an Evenflow server that has the flags after it.
answer_in_vain() {
    start_server "${@:2}"
    start_peer connect send -a "$HOST_V4" -p "$port" -n 10 "$1"
    await_peer
    stop_evenflow
}

# RFC 4340 §5.6: Reset code 5 is Option Error, 6 is Mandatory Error, and 8 is Bad Service Code.
case_client_meets_ccid2() {
    connect_in_vain '-t 2 -r 2'
    check_refusal 'Evenflow|Linux' '5|6'
    check_client_was_told CCID
}

case_server_refuses_ccid2() {
    answer_in_vain '-t 2 -r 2'
    check_refusal Evenflow '5|6'
    check_linux_was_told
}

case_relay_refuses_ccid2() {
    start_relay
    start_peer connect receive -a "$HOST_V4" -p "$port" -t 2 -r 2
    await_peer
    stop_evenflow
    check_refusal Evenflow '5|6'
    check_linux_was_told
}

case_client_asks_ccid4() {
    connect_in_vain '' --cc tfrc-sp
    check_refusal 'Evenflow|Linux' '5|6'
    check_client_was_told CCID
}

case_client_wrong_service() {
    connect_in_vain '-s 42' --service-code 43
    check_refusal Linux 8
    check_client_was_told 'service code'
}

case_server_refuses_service() {
    answer_in_vain '-s 43' --service-code 42
    check_refusal Evenflow 8
    check_linux_was_told
}
