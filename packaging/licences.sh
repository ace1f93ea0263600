# shellcheck shell=bash
# Gathers the licences of what a package bundles. The texts come from the jars and the runtime themselves.

# Copies the texts of the jar $1 under the folder $2, and prints its entry.
describe_jar() {
    local name=${1##*/} artifact licence holder texts
    artifact=${name%-[0-9]*}
    read -r _ licence holder < <(awk -v artifact="$artifact" '$1 == artifact' "$root/packaging/licences.txt") ||
        die "$name is bundled, but has no entry in packaging/licences.txt"
    mapfile -t texts < <(unzip -Z1 "$1" | grep -E '(LICEN[CS]E|NOTICE|COPYING)[^/]*$')
    if ((${#texts[@]} > 0)); then
        unzip -qj "$1" "${texts[@]}" -d "$2/$artifact"
    elif [[ $licence == Apache-2.0 ]]; then
        # This licence's text names no holder, so another jar's copy serves.
        mkdir "$2/$artifact"
        unzip -p "${1%/*}"/jackson-core-*.jar META-INF/LICENSE >"$2/$artifact/LICENSE"
    else
        die "$name does not carry the text of its licence, $licence"
    fi
    licence=${licence//&/ AND }
    printf '\nlib/%s\n  Licence: %s\n  By: %s\n  Texts: licences/%s/\n' "$name" "${licence//|/ OR }" "$holder" "$artifact"
}

# The jar $1 holds a renamed copy of Protocol Buffers without its licence, which heads each .proto file of the original.
protobuf_licence() {
    local release
    release=$(unzip -Z1 "$1" | sed -n 's|.*/com_google_protobuf_\([0-9_]*\)/.*|\1|p' | sort -u | tr _ .)
    maven -q -N dependency:copy "-Dartifact=com.google.protobuf:protobuf-java:$release" "-DoutputDirectory=$work" >&2
    unzip -p "$work/protobuf-java-$release.jar" google/protobuf/any.proto | sed -n '1,/^$/s|^// \?||p'
}

jdk_release() { sed -n "s/^$1=\"\(.*\)\"/\1/p" "$JAVA_HOME/release"; }

# Writes THIRD-PARTY.txt and licences/ into the image $1.
write_licences() {
    local jar source
    mkdir -p "$1/licences"
    [[ -r $1/runtime/legal/java.base/LICENSE || -r $1/runtime/legal/java.base/ASSEMBLY_EXCEPTION ]] ||
        die "the JDK in $JAVA_HOME is not an OpenJDK with its licence texts"
    if [[ -r $JAVA_HOME/NOTICE ]]; then
        cp "$JAVA_HOME/NOTICE" "$1/runtime/legal/"
    fi
    source=$(jdk_release SOURCE_REPO)
    {
        cat <<END
Evenflow bundles the works below. Their licences do not cover Evenflow's own jars.

runtime/ (OpenJDK $(jdk_release JAVA_RUNTIME_VERSION))
  Licence: GPL-2.0-only WITH Classpath-exception-2.0; parts under the other licences among its texts
  By: Oracle and the OpenJDK contributors; built by $(jdk_release IMPLEMENTOR)
  Source: ${source:-from its builder}
  Texts: runtime/legal/
END
        for jar in "$1"/lib/*.jar; do
            [[ ${jar##*/} == evenflow-* ]] || describe_jar "$jar" "$1/licences"
        done
    } >"$1/THIRD-PARTY.txt"
    local formats=prometheus-metrics-exposition-formats
    protobuf_licence "$1/lib/$formats"-*.jar >"$1/licences/$formats/protobuf-LICENSE"
    grep -q 'Redistribution and use' "$1/licences/$formats/protobuf-LICENSE" || die "protobuf's licence was not found"
}
