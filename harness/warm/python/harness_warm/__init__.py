"""The fork server behind warm start.

`server` runs the program for as long as `trial` finds that all calls would do the same, and then
stops it. For each test it forks a `supervisor`, which forks the calls. Each of those takes on its
caller's state in `adopt` and carries on with the program, which `execute` started and will end.
`cache` and `mercurial` prepare what calls need later.

The server shares its interpreter with the program, which leads to two habits. It imports little
but native modules, because each import costs time and could change shared state. And it binds
functions by `from os import ...`, because the program may replace them in their modules.
"""
