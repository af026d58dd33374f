# The README's two commands, on a machine that has only Python.
name: README commands

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  commands:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-latest, python: python3 }
          - { system: macos-latest, python: python3 }
          - { system: windows-latest, python: py }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - run: ${{ matrix.python }} start.py run --example
      - run: ${{ matrix.python }} start.py test
