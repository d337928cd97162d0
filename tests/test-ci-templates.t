The harness commands of both CI templates work together. Each is cut out of its YAML, and run as
its job would run it.

#require no-windows

  $ commands() {
  >     awk '/^ *--[a-z]/ { printf " %s", $0; next } { printf "\n%s", $0 }' "$TESTDIR/../contrib/ci/$1" |
  >         sed -nE 's/^ *(- (run: )?)?((mkdir .*)?harness .*)/\3/p'
  > }
  $ pipeline() {
  >     commands $1 >all; shift
  >     rm -rf results timings.json; mkdir results
  >     for PLATFORM; do for SHARD in 1 2; do
  >         eval "$(grep PLATFORM all)" >/dev/null
  >     done; done
  >     eval "$(grep -v PLATFORM all)" | grep '^#'
  >     rm transcripts.html junit.xml timings.json
  > }
  $ for name in a b c; do echo '  $ true' >$name.t; done

  $ pipeline github-actions.yml ubuntu-24.04 macos-15 windows-2025
  # Ran 9 tests, 0 skipped, 0 failed.
  # 3 of 3 tests would run.
  $ pipeline gitlab-ci.yml linux macos windows
  # Ran 9 tests, 0 skipped, 0 failed.
  # 3 of 3 tests would run.
