What a test inherits from the user, and what it must not.

#require no-windows git

  $ cat > show.t <<'EOF'
  >   $ env | grep -E "^($SHOWN)=" | sort >&2; exit 80
  > EOF
  $ shown() {
  >   names=$1; shift
  >   SHOWN=$names harness "$@" -d show.t 2>&1 | grep -E "^($names)="
  > }

Git and Mercurial tell their hooks where the repository is. No such variable reaches a test, in
either dialect, so a test that runs from a hook cannot commit to the user's branch.

  $ (
  > for name in $(git rev-parse --local-env-vars) HG_PENDING HG_SHAREDPENDING HG_NODE; do
  >   export $name=/somewhere; exported="$exported|$name"
  > done
  > export KEPT=yes
  > shown "KEPT$exported"; shown "KEPT$exported" cram; shown "KEPT$exported" cram -E
  > )
  KEPT=yes
  KEPT=yes
  KEPT=yes

A test with its own HOME gets nothing that leads back to the user's. Under cram's rules a test keeps
the user's HOME, and these with it. Preferences for colour and size go in both, except with -E.

  $ export XDG_CONFIG_HOME=/config GIT_CONFIG_GLOBAL=/gitconfig NO_COLOR=1 LINES=50
  $ all='XDG_CONFIG_HOME|GIT_CONFIG_GLOBAL|NO_COLOR|LINES'
  $ shown $all
  [1]
  $ shown $all cram
  GIT_CONFIG_GLOBAL=/gitconfig
  XDG_CONFIG_HOME=/config
  $ shown $all cram -E
  GIT_CONFIG_GLOBAL=/gitconfig
  LINES=50
  NO_COLOR=1
  XDG_CONFIG_HOME=/config

A project can let any of them through, or set its own.

  $ cat > harness.toml <<'EOF'
  > pass-env = ["XDG_*", "GIT_DIR", "TZ"]
  > [env]
  > NO_COLOR = "always"
  > PAGER = "cat"
  > EOF
  $ GIT_DIR=/git TZ=UTC-2 shown "$all|GIT_DIR|TZ|PAGER"
  GIT_DIR=/git
  NO_COLOR=always
  PAGER=cat
  TZ=UTC-2
  XDG_CONFIG_HOME=/config

A variable in [env] that the runner replaces is reported. One that it only adds to is not.

  $ printf '[env]\nLC_ALL = "C.UTF-8"\nHOME = "/home"\nPATH = "/bin:/usr/bin"\n' > harness.toml
  $ harness show.t 2>&1 | grep warning
  warning: harness.toml: `HOME` in [env] has no effect, because the runner sets it; write HOME = { value = "..." } to use your value
  warning: harness.toml: `LC_ALL` in [env] has no effect, because the runner sets it; write LC_ALL = { value = "..." } to use your value
  $ printf 'pass-env = ["LC_ALL"]\n[env]\nLC_ALL = "C.UTF-8"\n' > harness.toml
  $ shown LC_ALL
  LC_ALL=C.UTF-8
  $ rm harness.toml

Each test has a temporary folder that goes with it. An update writes it as the variable.

  $ mkdir outer
  $ echo '  $ ls "$TMPDIR"; touch "$TMPDIR/lock"; echo "$TMPDIR/lock"' | tee test-a.t > test-b.t
  $ TMPDIR=$PWD/outer harness -j1 --update test-a.t test-b.t | tail -n 1; ls outer
  # Ran 2 tests, 0 skipped, 0 failed.
  $ tail -q -n +2 test-a.t test-b.t
    $TMPDIR/lock
    $TMPDIR/lock
  $ harness test-a.t test-b.t | tail -n 1
  # Ran 2 tests, 0 skipped, 0 failed.

$PYTHON is the interpreter that a version manager's shim picks in the project's folder.

  $ mkdir -p project/tests shims chosen
  $ cat > shims/python3 <<EOF
  > #!/bin/sh
  > test -e .python-version && printf '\\0%s\\0' "$PWD/chosen/python3"
  > EOF
  $ printf '#!/bin/sh\necho the chosen one\n' > chosen/python3
  $ chmod +x shims/python3 chosen/python3; ln -s "$(command -v sh)" shims
  $ touch project/.python-version project/harness.toml
  $ printf '  $ "$PYTHON"; python3\n  the chosen one\n  the chosen one\n' > project/tests/test-a.t
  $ harness=$(command -v harness); PATH=$PWD/shims "$harness" project/tests | tail -n 1
  # Ran 1 tests, 0 skipped, 0 failed.
