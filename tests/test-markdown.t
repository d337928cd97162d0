Markdown files as tests. The parser's own tests are in the transcript crate.

  $ last() { cat >piped; tail -n "$1" piped; }
  $ mkdir -p project/docs; cd project
  $ cat >README.md <<'EOF'
  > ```console
  > $ cat deep/greeting
  > hello
  > ```
  > ``` file=deep/greeting
  > hello
  > ```
  > 1. A later block of the same name replaces the file.
  >    ``` file=deep/greeting
  >    goodbye
  >    ```
  >    ```console
  >    $ cat deep/greeting; echo '```'
  >    old
  >    ```
  > <!-- #if false -->
  > ```console
  > $ exit 1
  > ```
  > <!-- #endif -->
  > EOF
  $ harness --update --nodiff README.md | last 2
  Updated README.md: new output accepted
  # Ran 1 tests, 0 skipped, 0 failed.
  $ head -n 16 README.md >top; tail -n 5 top
     ````console
     $ cat deep/greeting; echo '```'
     goodbye
     ```
     ````
  $ harness plan README.md
  README.md  run
  Does not run here: README.md:17: #if false
  # 1 of 1 test would run.

A folder's Markdown never runs unless it is named. A glob passes over pages that have no commands.

  $ printf '```console\n$ false\n```\n' >docs/fails.md
  $ echo 'Only prose.' >docs/prose.md
  $ harness .
  harness: no tests found in .
  [2]
  $ echo 'tests = ["README.md", "docs/*.md"]' >harness.toml
  $ harness --nodiff | last 2
  Failed docs/fails.md: output changed
  # Ran 2 tests, 0 skipped, 1 failed.
  $ harness lint docs/prose.md
  docs/prose.md:1: nothing would run: there is no `console` block with a line that starts with `$ `
  # Checked 1 file, found 1 error.
  [1]
  $ echo 'tests = ["dcos/*.md"]' >harness.toml; harness
  harness: dcos/*.md: harness.toml names this in `tests`, but it does not exist
  [2]
  $ rm harness.toml

Indented commands keep their meaning, and cram's rules know no other.

  $ printf '  $ echo one\n  one\n' >indented.md
  $ harness indented.md | last 1
  # Ran 1 tests, 0 skipped, 0 failed.
  $ harness cram indented.md docs/fails.md
  .!
  docs/fails.md:1: nothing would run: cram's rules read only indented commands, not Markdown's blocks
  
  # Ran 2 tests, 0 skipped, 1 failed.
  [1]

  $ harness new recorded.md -- echo hi
  Recorded recorded.md:
  ```console
  \x24 echo hi (esc)
  hi
  ```

A command that goes on without `> ` is an error, so that an update cannot delete its rest. So is a
block that only seems to run.

  $ printf '```console\n$ echo a |\n    grep a\na\n```\n' >open.md
  $ printf '  $ false |\n  $ echo a \\\n     b\n' >open.t
  $ printf '```text\n\n```console\n$ false\n```\n!!! note\n\n    ```console\n    $ false\n    ```\n' >hidden.md
  $ harness lint open.md open.t hidden.md
  hidden.md:3: this `console` block will not run: it is indented as code, or the block above is not closed
  hidden.md:8: this `console` block will not run: it is indented as code, or the block above is not closed
  open.md:2: this command ends in `|`, so its next line must start with `> `
  open.t:1: this command ends in `|`, so its next line must start with `> `
  open.t:2: this command ends in `\`, so its next line must start with `> `
  # Checked 3 files, found 5 errors.
  [1]
  $ harness --update open.md >/dev/null; head -n 3 open.md | last 1
      grep a

#if symlink

A later `file=` block is not written through a link.

  $ mkdir real; echo precious >real/conf
  $ cat >link.md <<'EOF'
  > ``` file=d/conf
  > old
  > ```
  > ```console
  > $ rm -r d; ln -s "$TESTDIR/real" d
  > ```
  > ``` file=d/conf
  > new
  > ```
  > ```console
  > $ cat d/conf
  > new
  > ```
  > EOF
  $ harness link.md | tail -n 1; cat real/conf
  # Ran 1 tests, 0 skipped, 0 failed.
  precious
#endif
