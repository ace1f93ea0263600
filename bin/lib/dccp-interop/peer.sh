# shellcheck shell=bash
# Builds the peer, which uses Linux's DCCP, and runs it in the guest.

readonly PEER=$scratch/peer
# Longer than the peer lets itself live.
readonly PEER_WAIT_S=45

build_peer() { gcc -O2 -Wall -Wextra -o "$PEER" "$support/peer.c" || die "the peer did not compile"; }

# Starts the peer. If it is to listen, this returns once it does.
start_peer() {
    tell "${PEER@Q} $*"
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
    tell ''
    hear 'done' "$PEER_WAIT_S" || die "the guest stopped answering; see $logs/guest.console"
    echo "$heard" >"$log.peer"
    read_pairs linux "$heard"
}
