`harness lint` runs nothing.

#require no-windows

  $ write-tests <<'EOF'
  > -- bad.t --
  > | stray
  > #reqire symlink
  > #if symlnk
  > | $ touch "$TESTDIR/ran"
  > | [a (re)
  > | line (execbti !)
  > Prose.
  > | cut off
  > | > continuation
  > #elif true
  > <<<<<<< local
  > #endfi
  >  $ one space
  > -- indent.t --
  >     $ true
  > -- good.t --
  > #testcases a b
  > # A comment, and a title
  > =======
  > | $ trap 'echo bye' EXIT; echo a
  > | \w (re) (no-b !)
  > At exit:
  > | bye
  > EOF
  $ harness lint
  bad.t:1: output with no command: an indented line stands above the first command
  bad.t:2: `#reqire` is no directive; did you mean `#require`?
  bad.t:3: `#if` without `#endif`
  bad.t:3: unknown feature `symlnk`; did you mean `symlink`?
  bad.t:5: invalid pattern: missing `]`
  bad.t:6: unknown feature `execbti`; did you mean `execbit`?
  bad.t:8: output with no command: prose or a directive stands between it and the command
  bad.t:9: a continuation line must follow its command directly; if this is output, write its first character as `\x3e` and end it with ` (esc)`
  bad.t:10: there is no `#elif`; nest an `#if` inside `#else`
  bad.t:11: a conflict marker
  bad.t:12: `#endfi` is no directive; did you mean `#endif`?
  bad.t:13: this command will not run: check its indentation
  indent.t:1: nothing would run: check the indentation; a command starts with exactly 2 plain spaces, `$` and a space
  indent.t:1: output with no command: an indented line stands above the first command
  # Checked 3 files, found 14 errors.
  [1]
  $ test -e ran
  [1]
  $ harness lint good.t
  # Checked 1 file, found 0 errors.

A run refuses what is malformed before any command.

  $ printf '  $ touch "$TESTDIR/ran"\n#endif\n' >unbalanced.t
  $ harness unbalanced.t indent.t | grep ^Failed; test -e ran
  Failed indent.t: line 1: nothing would run: check the indentation; a command starts with exactly 2 plain spaces, `$` and a space
  Failed unbalanced.t: line 2: `#endif` without `#if`
  [1]

Limits are refusals that name their flag.

  $ printf '#testcases a b c\n#testcases d e\n#if a\n#if d\n#endif\n#endif\n  $ yes\n' >big.t
  $ refusal() { harness big.t#a#d "$@" | grep '^big.t:'; }
  $ refusal --max-cases 5
  big.t:2: more than 5 cases; raise that limit with --max-cases
  $ refusal --max-nesting 1
  big.t:4: `#if` is nested more than 1 deep; raise that limit with --max-nesting
  $ refusal --max-transcript 10
  big.t:1: the file is larger than the limit of 10 bytes; raise it with --max-transcript
  $ refusal --max-output 1KiB
  big.t:7: (case a#d) stopped at the output limit of 1 KiB (see --max-output), 0 commands not reached: $ yes
