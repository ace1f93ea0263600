# shellcheck shell=bash
# The cases of bin/compat that follow an earlier release's manual with this tree. Everything runs on the lab's host a.

readonly LIBRARY_FLAGS=(--add-opens java.base/jdk.internal.misc=ALL-UNNAMED --enable-native-access=ALL-UNNAMED)
# Most commands run until they are stopped. A wrong flag is refused well within this time.
readonly COMMAND_S=2

# Runs a command to its end, and adds the problem $1 if it fails.
must() {
    start a "$RUN_LIMIT_S" "${@:2}" >>"$log.out" 2>&1
    wait "$started" || problems+="; $1"
}

# Compiles Java files into the folder $2, against the jars of the checkout $1.
compile() { must "${3##*/} does not compile" "$JAVA_HOME/bin/javac" -cp "$1/tools/target/lib/*" -d "$2" "${@:3}"; }

run_class() { must "$2 fails" "$JAVA_HOME/bin/java" "${LIBRARY_FLAGS[@]}" -cp "$root/tools/target/lib/*:$1" "$2"; }

# The classes that run are those compiled against the old jars, as a user's would be.
manual_examples() {
    local source sources=("$commit_root"/examples/src/main/java/io/evenflow/examples/[A-Z]*.java)
    compile "$root" "$scratch/new" "${sources[@]}"
    compile "$commit_root" "$scratch/old" "${sources[@]}"
    for source in "${sources[@]}"; do
        run_class "$scratch/old" "io.evenflow.examples.$(basename "$source" .java)"
    done
    figures="${#sources[@]} programs"
}

# A fragment becomes the body of a program. One that starts no engine of its own is only compiled.
manual_snippets() {
    local text source ran=0 count=0
    awk -v folder="$scratch" '/^```/ { file = $0 == "```java" ? folder "/Snippet" ++n ".txt" : ""; next }
        file { print >file }' "$commit_root/README.md" "$commit_root"/docs/*.md
    for text in "$scratch"/Snippet*.txt; do
        source=${text%.txt}.java
        if grep -q 'void main' "$text"; then
            cp "$text" "$source"
        else
            printf '%s\n' 'import static java.nio.charset.StandardCharsets.UTF_8;' \
                'import io.evenflow.*; import io.evenflow.flow.*;' \
                'Engine engine; PayloadSource source; PayloadHandler handler;' \
                'void main() throws Exception {' "$(<"$text")" '}' >"$source"
        fi
        compile "$root" "$scratch/new" "$source"
        count=$((count + 1))
        if grep -q 'Engine.start' "$text"; then
            run_class "$scratch/new" "$(basename "$source" .java)"
            ran=$((ran + 1))
        fi
    done
    figures="$count compiled, $ran run"
    expect "no snippet was found" "$ran > 0"
}

# Prints the arguments of each command in the manual's code blocks, with host b for every other host. It leaves out
# synopses, and -D, whose process would outlive the case.
documented_commands() {
    awk '/^```/ { inside = !inside; next } inside' "$commit_root/README.md" "$commit_root"/docs/*.md |
        sed -nE '/\[/d; s/ +(#|\||>|&$|  [a-z]).*//; s/ -D\b//; s/^(.*[ /])?evenflow //p' |
        sed -E "s/HOST|[a-z]+\.example|10\.77\.2\.2/$HOST_B/; s/eth1/eth0/" | grep -v '^completion' | sort -u
}

manual_commands() {
    local line status words count=0
    cp "$scratch/key" "$scratch/evenflow.key"
    cp "$scratch/key" "$scratch/secret.txt"
    while read -r line; do
        mapfile -t words < <(xargs -n 1 printf '%s\n' <<<"$line")
        start a "$COMMAND_S" env -C "$scratch" "$root/bin/evenflow" "${words[@]}" </dev/null >"$log.out" 2>&1
        status=0
        wait "$started" || status=$?
        if ((status == 2)) || grep -q 'parameter error\|^\sat ' "$log.out"; then
            problems+="; $line: $(head -n 1 "$log.out")"
        fi
        count=$((count + 1))
    done < <(documented_commands)
    figures="$count command lines"
    expect "no command was found" "$count > 0"
}

# Prints the flags that the help of checkout $1 names for a command.
flags_of() { "$1/bin/evenflow" "${@:2}" --help | grep -oE '(^| )--?[a-zA-Z0-9[][][a-z0-9-]*' | tr -d ' ' | names; }

# Prints each name that a flag stands for, since --[no-]x is two.
names() { sed -E 's/^--\[no-\](.*)/--\1\n--no-\1/; s/[][].*//' | sort -u; }

manual_flags() {
    local command gone count=0
    for command in demo server client relay 'mcast send' 'mcast recv' sim report doctor -s; do
        # shellcheck disable=SC2086
        gone=$(comm -23 <(flags_of "$commit_root" $command) <(flags_of "$root" $command) | xargs)
        [[ -z $gone ]] || problems+="; $command has lost $gone"
        # shellcheck disable=SC2086
        count=$((count + $(flags_of "$commit_root" $command | wc -l)))
    done
    figures="$count flags"
}

manual_results() {
    local kind
    local -A flags=([test]='demo -b 10M -t 1 -J' [streams]='demo -b 10M -t 1 -P 2 --json-stream'
        [live]='demo -b 10M -t 1 --latency 100ms -J' [sim]='sim step -J' [group]='sim --receivers 3 -t 10 -J')
    for kind in "${!flags[@]}"; do
        # shellcheck disable=SC2086
        start a "$RUN_LIMIT_S" "$commit_root/bin/evenflow" ${flags[$kind]} >"$scratch/$kind.json" 2>>"$log.out"
        wait "$started" || problems+="; the old $kind failed"
        must "the $kind result does not open" "$root/bin/evenflow" report "$scratch/$kind.json"
        [[ -s $scratch/$kind.html ]] || problems+="; the $kind result gave no page"
    done
    figures="${#flags[@]} results"
}
