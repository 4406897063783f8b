#!/usr/bin/env bash
# Runs the search kernel's tests under AddressSanitizer and UndefinedBehaviorSanitizer.
# On a processor with AVX2 but not AVX-512, this also runs the AVX-512 loops, emulated.
set -euo pipefail
cd "$(dirname "$0")/../.."
SUPERFAM_TEST_SANITIZED=1 exec "${PYTHON:-.venv/bin/python}" -m pytest tests/kernel "$@"
