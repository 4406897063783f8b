"""The files in the benchmark's folder."""

DOMAINS_FILE = "domains.parquet"
HITS_FILE = "hits.parquet"
ERRORS_FILE = "errors.parquet"
HITS_PLOT = "true_against_false.png"
ERRORS_PLOT = "observed_against_promised.png"
SUMMARY_FILE = "summary.parquet"

BENCHMARK_FILES = (DOMAINS_FILE, HITS_FILE, ERRORS_FILE, HITS_PLOT, ERRORS_PLOT, SUMMARY_FILE)
