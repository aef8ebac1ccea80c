# Builds the wheels and the source distribution, and attaches them to a draft release for a tag.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build for old versions of glibc
        if: runner.os == 'Linux'
        run: make dist
      - name: Build
        if: runner.os != 'Linux'
        run: |
          python -m pip install "pip>=25.1"
          python -m pip install --group build
          maturin build --release --out dist
      - name: Plan the example with the wheel
        run: |
          python -m pip install dist/*.whl
          python examples/migration.py moves.csv
          sumcolor schedule moves.csv --rate 100MB/s -o plan.csv
          sumcolor check moves.csv plan.csv --rate 100MB/s
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.os }}
          path: dist/*.whl
      - uses: actions/upload-artifact@v4
        if: matrix.os == 'ubuntu-24.04'
        with:
          name: dist-source
          path: dist/*.tar.gz

  release:
    if: github.ref_type == 'tag'
    needs: wheels
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
