# Include in .gitlab-ci.yml, and set the variable HARNESS_URL to the repository that harness is
# installed from. Each platform is a tag of the rust image.
.harness:
  before_script:
    - cargo install --locked --git "$HARNESS_URL" harness

transcripts:
  extends: .harness
  image: rust:$PLATFORM
  parallel:
    matrix:
      - PLATFORM: [bookworm, trixie]
        SHARD: ["1", "2"]
  script:
    - mkdir -p results && harness doctor --json --name "$PLATFORM" >"results/profile-$PLATFORM.json"
    - >-
      harness --platform "$PLATFORM" --shard-index "$SHARD" --shard-total 2
      --timings timings.json --report "results/report-$PLATFORM-$SHARD.json"
  artifacts:
    when: always
    paths: [results]

transcripts-report:
  extends: .harness
  image: rust:trixie
  needs: [transcripts]
  when: always
  script:
    - >-
      harness merge results/report-*.json --html transcripts.html --xunit junit.xml --timings timings.json
      --expect-platform bookworm --expect-platform trixie
    - harness plan $(printf -- '--profile %s ' results/profile-*.json) --fail-uncovered
  artifacts:
    when: always
    paths: [transcripts.html, timings.json]
    reports:
      junit: junit.xml
