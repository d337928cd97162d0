# Include in .gitlab-ci.yml, and set the variable HARNESS_URL to the repository that harness is
# installed from. The macOS and Windows jobs need runners that have Rust and the tags named here.
.harness:
  before_script:
    - cargo install --locked --git "$HARNESS_URL" harness

.transcripts:
  extends: .harness
  parallel:
    matrix:
      - SHARD: ["1", "2"]
  script:
    - mkdir -p results
    - harness doctor --json --name "$PLATFORM" >"results/profile-$PLATFORM.json"
    - >-
      harness --platform "$PLATFORM" --shard-index "$SHARD" --shard-total 2
      --timings timings.json --report "results/report-$PLATFORM-$SHARD.json"
  artifacts:
    when: always
    paths: [results]

transcripts-linux:
  extends: .transcripts
  image: rust:trixie
  variables:
    PLATFORM: linux

transcripts-macos:
  extends: .transcripts
  tags: [macos]
  variables:
    PLATFORM: macos

# This runner's shell must be PowerShell 7, which reads the commands above as a POSIX shell does.
transcripts-windows:
  extends: .transcripts
  tags: [windows]
  variables:
    PLATFORM: windows

transcripts-report:
  extends: .harness
  image: rust:trixie
  needs: [transcripts-linux, transcripts-macos, transcripts-windows]
  when: always
  script:
    - >-
      harness merge results/report-*.json --html transcripts.html --xunit junit.xml --timings timings.json
      --expect-platform linux --expect-platform macos --expect-platform windows
    - harness plan $(printf -- '--profile %s ' results/profile-*.json) --fail-uncovered
  artifacts:
    when: always
    paths: [transcripts.html, timings.json]
    reports:
      junit: junit.xml
