# Builds the files of a release, and keeps them as artifacts. Publishing them is left to a person.
name: release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { system: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { system: macos-15, target: aarch64-apple-darwin }
          - { system: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python contrib/package --target ${{ matrix.target }}
      - run: python contrib/package --crates
        if: matrix.target == 'x86_64-unknown-linux-gnu'
      - run: python -m pip install target/package/*.whl && harness contrib/platform-suite
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: target/package/harness*
