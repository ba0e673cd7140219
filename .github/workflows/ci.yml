name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian packages Chromium itself, where Ubuntu has a snap
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      AMBROUTE_CACHE: ${{ github.workspace }}/.test_cache
    steps:
      - run: git config --global core.autocrlf false # tests read saved files byte for byte
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install --editable ".[dev]"
      - run: ambroute demo --out out/demo # which also compiles the solver for the tests
      - run: pytest --numprocesses auto --dist worksteal -m "windows or not slow"
