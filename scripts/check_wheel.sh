#!/usr/bin/env bash
# Install the committed project as users do, from git, and run the example outside the checkout.
# pip builds and installs a wheel on the way, so this checks what the wheel carries too.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv venv
venv/bin/pip install --quiet --disable-pip-version-check \
    --constraint "$root/envs/requirements.txt" "git+file://$root"
venv/bin/superfam init lab
cd lab
../venv/bin/superfam run
test -s results/report/index.html
