"""The fork server behind `harness --warm`.

`server` takes calls from the native client and forks. `preload` decides what is
imported beforehand, from what `lessons` has learned and `watch` observes. In the
fork, `adopt` takes on the caller's state and `execute` runs the program.
"""
