# What the checks share. Sourcing it enters the checkout, and makes $scratch, which goes at the exit.
set -euo pipefail
cd "$(dirname "$0")/.."

check=${0##*/}
scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; wait; rm -rf "$scratch"' EXIT

# Takes what is compared, its value, and the right one.
expect() {
  [[ $2 == "$3" ]] || { echo "$check: $1: expected '$3', got '$2'" >&2 && exit 1; }
}

# Prints the default JDK's home, and that of a JDK 25 if there is one.
jdks() {
  local home
  {
    readlink -f "${JAVA_HOME:-$(dirname "$(readlink -f "$(command -v java)")")/..}"
    for home in /usr/lib/jvm/*; do
      if grep -qs '^JAVA_VERSION="25' "$home/release"; then
        readlink -f "$home"
        break
      fi
    done
  } | uniq
}

# Makes $cache, a local repository for 'maven' that shares the usual one's downloads, but not its io.noticedb.
use_scratch_repository() {
  local group name
  cache=$scratch/cache
  mkdir -p "$cache/io"
  for group in ~/.m2/repository/* ~/.m2/repository/io/*; do
    name=${group#~/.m2/repository/}
    [[ ! -d $group || $name == io || $name == io/noticedb ]] || ln -s "$group" "$cache/$name"
  done
}

maven() {
  timeout 600 mvn -B -q -Dmaven.repo.local="$cache" "$@"
}

# Takes a directory to make, and unpacks there the archive that 'mvn package' built in tools/dist, or in $2.
unpack() {
  local target=${2:-tools/dist}/target
  local archives=("$target"/noticedb-*.tar.gz)
  [[ ${#archives[@]} == 1 && -f ${archives[0]} ]] ||
    { echo "$check: $target should hold one archive; run 'mvn clean package'" >&2 && exit 1; }
  mkdir "$1"
  tar -xzf "${archives[0]}" -C "$1" --strip-components=1
}

# Takes a launcher and more flags for 'serve'.
start_server() {
  rm -f "$scratch/ready"
  mkfifo "$scratch/ready"
  "$1" serve --listen 127.0.0.1:0 "${@:2}" >"$scratch/ready" &
  server=$!
  exec 3<"$scratch/ready"
}

await_server() {
  read -rt 600 _ _ NOTICEDB_SERVER <&3 || { echo "$check: the server did not start" >&2 && exit 1; }
  export NOTICEDB_SERVER
}

# Takes a launcher. Leaves no key behind.
expect_transaction() {
  expect "a transaction" "$(printf '%s\n' begin 'put a 100' 'add a -10' 'add b 10' commit scan 'del --all' |
    timeout 120 "$1" shell 2>&1)" $'a\t90\nb\t10'
}

# A server halts by itself within 60 s of the signal.
stop_server() {
  local code=0
  kill "$server"
  wait "$server" || code=$?
  server=
  expect "the exit code after SIGTERM" "$code" 0
}
