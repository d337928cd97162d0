The harness commands of both CI templates work together. Each is cut out of its YAML, and run as
its job would run it.

  $ commands() {
  >     awk '/^ *--[a-z]/ { printf " %s", $0; next } { printf "\n%s", $0 }' "$TESTDIR/../contrib/ci/$1" |
  >         sed -nE 's/^ *(- (run: )?)?((mkdir .*)?harness .*)/\3/p'
  > }
  $ pipeline() {
  >     commands $1 >all; shift
  >     rm -rf results timings.json
  >     for PLATFORM; do for SHARD in 1 2; do
  >         eval "$(grep PLATFORM all)" >/dev/null
  >     done; done
  >     eval "$(grep -v PLATFORM all)" | grep '^#'
  >     rm transcripts.html junit.xml timings.json
  > }
  $ for name in a b c; do echo '  $ true' >$name.t; done

  $ pipeline github-actions.yml ubuntu-24.04 ubuntu-24.04-arm
  # Ran 6 tests, 0 skipped, 0 failed.
  # 3 of 3 tests would run.
  $ pipeline gitlab-ci.yml bookworm trixie
  # Ran 6 tests, 0 skipped, 0 failed.
  # 3 of 3 tests would run.
