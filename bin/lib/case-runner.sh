# shellcheck shell=bash
# What the scripts that run named cases between network namespaces share. Source it after setup.sh. The script defines
# the array CASES and the function run_case, and brings up the netlab network $lab.

cache=$root/target/${0##*/}
logs=$cache/logs
scratch=$cache/scratch
lab=${0##*/}-$$

# Starts a command on host $1, for at most $2 s, and sets $started to the process ID.
start() {
    timeout -k 5 "$2" ip netns exec "$lab-$1" "${@:3}" <&0 &
    started=$!
}

# Waits up to $1 s for the file $2 to hold the text $3, while the process last started lives.
await_text() {
    local deadline=$((SECONDS + $1))
    until grep -qs "$3" "$2"; do
        ((SECONDS < deadline)) && kill -0 "$started" 2>/dev/null || return 1
        sleep 0.05
    done
}

clean_up() {
    local pid
    trap '' INT TERM HUP PIPE
    for pid in $(jobs -p); do
        kill "$pid" 2>/dev/null || true
    done
    wait
    "$root/bin/netlab" down "$lab"
    rm -rf "$scratch"
}

# Empties $logs and $scratch, and arranges the clean-up. It holds a lock on descriptor 8 until the script ends.
prepare_folders() {
    mkdir -p "$cache"
    exec 8>"$cache/lock"
    flock -n 8 || die "another run is using $cache"
    rm -rf "$logs" "$scratch"
    mkdir "$logs" "$scratch"
    trap clean_up EXIT
    trap 'exit 1' INT TERM HUP PIPE
}

# Adds the problem $1 to the case's line unless the awk condition $2 holds.
expect() {
    LC_ALL=C awk "BEGIN { exit !($2) }" 2>/dev/null || problems+="; $1"
}

# Prints the number that the jq filter $2 finds in the file $1, or -1.
json_figure() {
    local value
    value=$(jq "($2) | numbers" "$1" 2>/dev/null) || true
    echo "${value:--1}"
}

# Sets the array selected to the cases that match the shell patterns given, or to all of them.
select_cases() {
    local pattern name count
    selected=()
    for pattern in "${@:-*}"; do
        count=${#selected[@]}
        for name in "${CASES[@]}"; do
            # shellcheck disable=SC2053
            [[ $name != $pattern ]] || selected+=("$name")
        done
        if ((count == ${#selected[@]})); then
            say "unknown case '$pattern' (see ${0##*/} --help)"
            exit 2
        fi
    done
}

# Calls run_case for each selected case, and prints a line with the $figures and $problems that it set. A case names its
# files $log.*, and has its own $port so that no late packet reaches the next case. Fails if any case had a problem.
run_cases() {
    local name log figures problems port=5000 passed=0 failed=0
    for name in "${selected[@]}"; do
        # Multicast also uses the port after its own.
        log=$logs/$name figures='' problems='' port=$((port + 2))
        run_case "$name"
        if [[ -z $problems ]]; then
            passed=$((passed + 1))
            printf 'ok    %-36s %s\n' "$name" "$figures"
        else
            failed=$((failed + 1))
            printf 'FAIL  %-36s %s%s\n' "$name" "$figures" "$problems"
        fi
    done
    ((failed == 0)) || say "the logs are in $logs"
    echo "$passed passed, $failed failed"
    ((failed == 0))
}
