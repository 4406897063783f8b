"""Check every model against every seed, rebuild the faulty ones, and write the library.

In:  the filtered seeds and the grown models
Out: library/
"""


rule curate:
    input:
        PLAN.building.seeds,
        PLAN.building.shards,
        PLAN.database,
        grown_shards,
    output:
        [CONFIG.library / name for name in LIBRARY_FILES],
        touch(PLAN.building.curated),
    log:
        LOGS / "curate.log",
    benchmark:
        LOGS / "curate.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        **NEEDS.of("curate"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage curate {params.plan:q} --threads {threads} 2>&1 | tee {log:q} >&2"


rule library:
    localrule: True
    input:
        built_library(),
