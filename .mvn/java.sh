# Finds a JVM that can run NoticeDB. For bash scripts to source, in a checkout or in the archive.

fail() {
  echo "noticedb: $1" >&2
  exit 3
}

# Sets $java, and $jdk to the program's real path. The version comes from the JVM's release file,
# since asking the JVM would start it.
find_java() {
  local advice="install Java 17 or later, or set JAVA_HOME" path release line
  java=${JAVA_HOME:+$JAVA_HOME/bin/}java
  path=$(command -v "$java") || fail "cannot find $java; $advice"
  jdk=$(readlink -f "$path" 2>/dev/null) || jdk=$path
  release=${jdk%/bin/java}/release
  [[ -r $release ]] || return 0
  while IFS= read -r line; do
    if [[ $line =~ ^JAVA_VERSION=\"(([0-9]+)[^\"]*) ]] && ((BASH_REMATCH[2] < 17)); then
      fail "$path is Java ${BASH_REMATCH[1]}; $advice"
    fi
  done <"$release"
}
