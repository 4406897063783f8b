"""Filter the seeds.

In:  the config's seeds, classification, scop_des and scop_cla, downloaded if they are URLs
Out: a table of every seed, kept or dropped
"""


rule download:
    localrule: True
    output:
        touch(PLAN.stores.downloaded("{key}")),
    log:
        LOGS / "download-{key}.log",
    conda:
        ENVIRONMENT
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage download {params.plan:q} --key {wildcards.key} 2>&1 | tee {log:q} >&2"


rule filter_seeds:
    input:
        downloads(*SEED_FILES),
    output:
        PLAN.building.seeds,
    log:
        LOGS / "filter_seeds.log",
    benchmark:
        LOGS / "filter_seeds.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        **NEEDS.of("filter_seeds"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage filter_seeds {params.plan:q} --threads {threads} 2>&1 | tee {log:q} >&2"
