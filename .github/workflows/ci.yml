name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 2 * * 0"
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - name: Install the system tools
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends iverilog opensta qflow-tech-osu018 \
            ghdl ghdl-mcode gcc-riscv64-unknown-elf tcl
      # The outside vectors are not in the repository. Without them their tests are skipped, and
      # the test plan shows those features as skipped without failing.
      - name: Fetch the outside vectors
        if: vars.SSCL_VECTORS_URL != ''
        env:
          URL: ${{ vars.SSCL_VECTORS_URL }}
        run: |
          mkdir -p build/vectors
          curl --fail --silent --show-error --location "$URL" | tar -xz -C build/vectors
          echo "SSCL_VECTORS=$PWD/build/vectors" >> "$GITHUB_ENV"
          echo "SSCL_NO_SKIPS=1" >> "$GITHUB_ENV"
      - run: make lint
      - run: make test
      - run: make test-extended
      - run: make demo
      - run: make formal
      - run: make coverage-small
      - run: make area
      - run: make testplan
      - name: Compare with the recorded figures
        if: ${{ !cancelled() }}
        run: |
          status=0
          make compare || status=$?
          test ! -f build/comparison.md || cat build/comparison.md >> "$GITHUB_STEP_SUMMARY"
          exit $status
      - run: .ci/check-install
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: reports
          path: |
            build/coverage
            build/comparison.md
            build/formal/**/counterexample.vcd
            build/measured/fpga-xc7.json
            build/junit
            build/regress/junit.xml
            build/regress/*/*.log
            build/regress/*/failure-*.json

  pythons:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      # The last version is the default.
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.13
            3.11
      - run: make venv
      - run: .ci/check-pythons python3.13

  soak:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v6
      - run: make regress ARGS="--seed ${{ github.run_number }}000 --seeds 4"
      - run: make soak ARGS="--seed ${{ github.run_number }}"
      - run: make mutation ARGS="--seed ${{ github.run_id }}"
        if: ${{ !cancelled() }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: soak
          path: |
            build/regress
            build/mutation
            build/soak-*

  soak-shipped:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v6
      - run: make soak-shipped ARGS="--seed ${{ github.run_number }}"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: soak-shipped
          path: build/soak-shipped

  signoff:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v6
      - run: make regress ARGS="--core fpga --netlist -o build/gates"
      - run: make coverage
        if: ${{ !cancelled() }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: signoff
          path: |
            build/coverage
            build/gates/regress/junit.xml
