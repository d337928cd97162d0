# Copy to .github/workflows/transcripts.yml, and set the variable HARNESS_URL to the repository
# that harness is installed from. The actions run on Node 24, which needs runner 2.327.1 or later.
name: transcripts
on: [push, pull_request]
permissions:
  contents: read
env:
  HARNESS_URL: ${{ vars.HARNESS_URL }}

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        platform: [ubuntu-24.04, macos-15, windows-2025]
        shard: [1, 2]
    runs-on: ${{ matrix.platform }}
    env:
      PLATFORM: ${{ matrix.platform }}
      SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v5
      - run: cargo install --locked --git "$HARNESS_URL" harness
      - run: mkdir -p results && harness doctor --json --name "$PLATFORM" >"results/profile-$PLATFORM.json"
        if: matrix.shard == 1
      - run: >-
          mkdir -p results && harness --platform "$PLATFORM" --shard-index "$SHARD" --shard-total 2
          --timings timings.json --report "results/report-$PLATFORM-$SHARD.json"
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: results-${{ matrix.platform }}-${{ matrix.shard }}
          path: results

  report:
    needs: test
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: cargo install --locked --git "$HARNESS_URL" harness
      - uses: actions/download-artifact@v7
        with:
          pattern: results-*
          path: results
          merge-multiple: true
      - run: >-
          harness merge results/report-*.json --html transcripts.html --xunit junit.xml --timings timings.json
          --expect-platform ubuntu-24.04 --expect-platform macos-15 --expect-platform windows-2025
      - run: harness plan $(printf -- '--profile %s ' results/profile-*.json) --fail-uncovered
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: transcripts
          path: |
            transcripts.html
            junit.xml
            timings.json
