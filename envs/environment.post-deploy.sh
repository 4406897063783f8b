#!/usr/bin/env bash
# Snakemake runs this in the new environment. The Snakefile says where its own superfam came from.
set -euo pipefail
python -m pip install --no-deps "$SUPERFAM_SOURCE"
