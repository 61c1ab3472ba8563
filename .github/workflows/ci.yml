name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    # The tests install Debian's packages, Chromium among them.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/cache@v4
        with:
          path: |
            /usr/local/cargo/bin/cargo-deny
            /usr/local/cargo/bin/trunk
            /usr/local/cargo/registry
            ~/.cache/polyrpc
            target
          key: rust-1.95-${{ hashFiles('Cargo.lock', 'bench/Cargo.lock') }}
          restore-keys: rust-1.95-
      - run: .ci/run
