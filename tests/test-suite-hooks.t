A suite that was written for run-tests.py.

#require no-windows

  $ write-tests <<'EOF'
  > -- suite/common-pattern.py --
  > substitutions = [(rb"id=(\d+)", lambda match: b"id of %d digits" % len(match.group(1)))]
  > -- suite/hghaveaddon.py --
  > import hghave
  > hghave.check("custom", "the custom thing")(lambda: True)
  > hghave.check("symlink", "links of our own")(lambda: False)
  > hghave.check("crashing", "trouble")(lambda: 1 / 0)
  > -- suite/test-hooks.t --
  > #require custom no-symlink
  > | $ echo id=1234; hghave custom no-symlink
  > | id of 4 digits
  > -- suite/test-crash.t --
  > #require crashing
  > -- suite/test-program.py --
  > import os
  > print("id=12 in", os.getcwd())
  > -- suite/test-program.py.out --
  > id of 2 digits in $TESTTMP
  > -- suite/test-silent.py --
  > -- suite/test-skip.py --
  > print("skipped: no reason"); raise SystemExit(80)
  > -- suite/helper.py --
  > -- suite/fixture.t --
  > -- suite/data/test-fixture.t --
  > EOF

Only its tests are run, with its hooks.

  $ harness --list-tests suite
  suite/test-crash.t
  suite/test-hooks.t
  suite/test-program.py
  suite/test-silent.py
  suite/test-skip.py
  $ harness -j1 suite | tail -n 3
  Skipped suite/test-skip.py: no reason
  Failed suite/test-crash.t: line 1: the probe for `crashing` is broken: the check in hghaveaddon.py raised ZeroDivisionError('division by zero')
  # Ran 4 tests, 1 skipped, 1 failed.

A program's output is compared with its `.out` file, and its status counts.

  $ echo 'print("new"); raise SystemExit(3)' >suite/test-silent.py
  $ harness suite/test-silent.py
  running 1 tests using N parallel processes
  --- suite/test-silent.py.out
  +++ suite/test-silent.py.err
  @@ -0,0 +1,1 @@
  +new
  suite/test-silent.py: output changed
  suite/test-silent.py: returned error code 3
  !
  Failed suite/test-silent.py: output changed and returned error code 3
  # Ran 1 tests, 0 skipped, 1 failed.
  [1]
  $ echo 'print("new")' >suite/test-silent.py
  $ harness --update suite/test-silent.py | tail -n 1; cat suite/test-silent.py.out
  # Ran 1 tests, 0 skipped, 0 failed.
  new

A hook that fails is blamed.

  $ echo 'substitutions = undefined' >suite/common-pattern.py
  $ harness suite/test-program.py | grep Failed
  Failed suite/test-program.py: $TESTTMP/suite/common-pattern.py: line 1: NameError: name 'undefined' is not defined

`--runtestdir` names the helpers of an extension's suite. Their `hghave.py` answers for names that
we lack, and is not even loaded for the others.

  $ write-tests <<'EOF'
  > -- helpers/hghave.py --
  > import os
  > open(os.environ["RUNTESTDIR"] + "/loaded", "w").close()
  > checks = {"exotic": (lambda: False, "an exotic thing"), "true": (lambda: False, "")}
  > -- ext/test-known.t --
  > #require true
  > | $ basename $RUNTESTDIR; basename $TESTDIR
  > | helpers
  > | ext
  > -- ext/test-exotic.t --
  > #require exotic
  > EOF
  $ harness --runtestdir helpers ext/test-known.t | tail -n 1; ls helpers
  # Ran 1 tests, 0 skipped, 0 failed.
  hghave.py
  $ harness --runtestdir helpers ext/test-exotic.t | tail -n 2; ls helpers
  Skipped ext/test-exotic.t: missing feature: an exotic thing
  # Ran 0 tests, 1 skipped, 0 failed.
  hghave.py
  loaded

Flags reach the environment and the hgrc. `$HGTEST_RESTOREENV` brings the user's own back.

  $ write-tests <<'EOF'
  > -- env.t --
  > | $ echo $HGMODULEPOLICY $HGTESTEXTRAEXTENSIONS ${EDITOR-no editor} ${HG_NODE-no node}
  > | py rebase no editor no node
  > | $ tail -n 2 $HGRCPATH
  > | [extensions]
  > | rebase=
  > | $ test $HGPORT -ge 31000 -a $HGPORT -lt 32000
  > | $ . "$HGTEST_RESTOREENV"; echo "$EDITOR" ${HGMODULEPOLICY-no policy}
  > | it's mine no policy
  > EOF
  $ unset HGMODULEPOLICY
  $ EDITOR="it's mine" HG_NODE=0 harness --pure --extra-config-opt extensions.rebase= -p 31000 env.t
  running 1 tests using N parallel processes
  .
  # Ran 1 tests, 0 skipped, 0 failed.

`hg` is the one named, also under another name, in a checkout, or behind an accelerator.

  $ write-tests <<'EOF'
  > -- checkout/hg --
  > #!/bin/sh
  > echo "real, policy ${HGMODULEPOLICY-none}"
  > -- checkout/fast --
  > #!/bin/sh
  > echo "fast, then" $("${CHGHG-$RHG_FALLBACK_EXECUTABLE}")
  > -- checkout/tests/test-which.t --
  > | $ hg
  > EOF
  $ chmod +x checkout/hg checkout/fast; cp checkout/hg checkout/other
  $ which_hg() { harness checkout/tests "$@" | grep '^+ '; }
  $ which_hg --local
  +  real, policy none
  $ which_hg --with-hg checkout/other --rust
  +  real, policy rust+c
  $ HGMODULEPOLICY=rust+c which_hg --local --no-rust
  +  real, policy c
  $ which_hg --local --with-chg checkout/fast
  +  fast, then real, policy none
  $ which_hg --local --with-rhg checkout/fast
  +  fast, then real, policy none

An older suite keeps the rules of its own `run-tests.py`. A script that only calls one does not count.

  $ write-tests <<'EOF'
  > -- old/run-tests.py --
  > IMPL_PATH, NAMES, HGRC = 'PYTHONPATH', ['$TESTTMP'], ['[ui]', 'promptecho = True']
  > -- old/helper.py --
  > -- old/test-old.t --
  > | $ cat $HGRCPATH; pwd; echo $TESTDIR; "$PYTHON" -B -c 'import helper'
  > | [ui]
  > | promptecho = True
  > | $TESTTMP
  > | /*/old (glob)
  > EOF
  $ harness old | tail -n 1
  # Ran 1 tests, 0 skipped, 0 failed.
  $ echo 'import runpy' >old/run-tests.py; harness old | grep -Ec '^[+]  (slash|.TESTDIR|ModuleNotFound)'
  3
