name: Installer

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends nsis librsvg2-bin icoutils
      - run: python -m pip install uv
      - run: python installer/build.py
      - uses: actions/upload-artifact@v4
        with:
          name: dancetag-setup
          path: dist/dancetag-setup.exe
          if-no-files-found: error

  try:
    needs: build
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: dancetag-setup
      - run: python -m pip install -e ".[test]"
      - run: python -m pytest -n 0 tests/windows/test_installer.py
        env:
          DANCETAG_TEST_SETUP: ${{ github.workspace }}\dancetag-setup.exe
