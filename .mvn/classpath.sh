# Builds a module if its sources have changed. For bash scripts to source:
#
#   . "$root/.mvn/classpath.sh"
#   use_module "$root" cli
#   exec "$java" -cp "$classpath" ...
#
# Each build is made in a private copy of the sources, and published by one rename as
# .build/MODULE-FINGERPRINT. A published build never changes, so neither a later one nor Maven's own
# target folders can disturb a process that runs from it. Where flock exists, builders also take
# turns, and delete the builds that no process uses.

# shellcheck source=.mvn/java.sh
. "${BASH_SOURCE[0]%/*}/java.sh"

# Sets $java and $classpath. Descriptor 9 stays open, and marks the build as in use.
use_module() {
  local root=$1 module=$2 build
  find_java
  build=$root/.build/$module-$(cd "$root" && sources | tr '\n' '\0' | xargs -0 cksum | cksum | tr ' ' -)
  if ! hold "$build"; then
    mkdir -p "$root/.build" 2>/dev/null && [[ -w $root/.build ]] ||
      fail "cannot write to $root/.build; run from a checkout that you own"
    (build_module "$root" "$module" "$build") >&2 </dev/null || exit 3
    hold "$build" || fail "the sources changed during the build; run again"
  fi
  classpath=$build/lib/*
}

sources() {
  find pom.xml .mvn ./*/pom.xml ./*/src/main ./*/*/pom.xml ./*/*/src/main -type f | LC_ALL=C sort
}

has_flock() {
  command -v flock >/dev/null
}

hold() {
  [[ -d $1 ]] && exec 9<"$1" && { ! has_flock || flock -s 9; } && [[ -d $1/lib ]]
}

build_module() {
  local root=$1 module=$2 build=$3 old jar
  if has_flock; then
    exec 8<"$root/.build"
    flock -n 8 || { echo "Waiting for another build..." && flock -w 1800 8; } ||
      fail "another build has run for 30 minutes; stop it and run again"
    [[ ! -d $build ]] || return 0
    for old in "$root/.build/$module"-* "$root"/.build/work.*; do
      [[ ! -d $old ]] || flock -n "$old" rm -rf "$old" || true
    done
  fi
  command -v mvn >/dev/null || fail "cannot find mvn, which builds NoticeDB; install Maven 3.8 or later"
  echo "Building $module (once for each change to the sources)..."
  work=$(mktemp -d "$root/.build/work.XXXXXX") || exit
  trap 'rm -rf "$work"' EXIT
  (cd "$root" && sources | tar -cf - -T -) | tar -xf - -C "$work" && cd "$work" || exit
  mvn -B -DskipTests -pl ":$module" -am package dependency:build-classpath \
    -DincludeScope=runtime -Dmdep.outputFile="$work/\${project.artifactId}.classpath" 2>&1 8<&- |
    tee "$root/.build/$module.log" |
    while IFS= read -r line; do
      case $line in
        '[INFO] Building '*/*']' | '[ERROR]'*) echo "  ${line#'[INFO] '}" ;;
      esac
    done
  ((PIPESTATUS[0] == 0)) || fail "the build failed; see $root/.build/$module.log"
  mkdir -p "out/${build##*/}/lib" || exit
  { tr : '\n' <"$module.classpath" && echo && find . -path "*/target/$module-*.jar"; } |
    while IFS= read -r jar; do
      cp "$jar" "out/${build##*/}/lib" || exit
    done || exit
  mv "out/${build##*/}" "$root/.build" 2>/dev/null || [[ -d $build ]]
}
