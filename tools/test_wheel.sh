#!/usr/bin/env bash
# Installs the wheel in dist/ outside the checkout, and runs the tests against it.
#
#   test_wheel.sh lowest    Python 3.11, and the lowest declared version of each dependency
#   test_wheel.sh newest    the newest Python, and the newest dependencies
#
# Python comes from conda-forge, through micromamba. Further arguments go to pytest.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
versions=${1:?give lowest or newest}
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# The package's source is left out, so that only the wheel can be imported.
cp -r "$checkout"/{tests,benches,tools,docs,examples,rust,README.md,CHANGELOG.md,LICENSE,pyproject.toml} .
case $versions in
    lowest) python=python=3.11; python3 tools/lowest_versions.py pyproject.toml >constraints.txt ;;
    newest) python=python; : >constraints.txt ;;
    *) echo "give lowest or newest, not $versions" >&2; exit 2 ;;
esac
micromamba create --quiet --yes --prefix "$work/env" --channel conda-forge "$python" "pip>=25.1" >/dev/null
env/bin/pip install --quiet --root-user-action ignore --constraint constraints.txt --group test \
    "$checkout"/dist/*.whl
echo "Testing the wheel on $(env/bin/python --version) with the $versions dependencies"
env/bin/pytest -q "$@"
