name: test
on: [push, pull_request]
permissions:
  contents: read

jobs:
  # Everything that .ci/run checks, which is written for Debian.
  debian:
    runs-on: ubuntu-24.04
    container:
      image: rust:bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$PWD"
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  native:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: cargo test --locked --workspace --no-fail-fast
        shell: bash
      # On Windows this runs in PowerShell, so harness has to find Git's shell by itself.
      - run: cargo run --locked -p harness -- contrib/platform-suite
