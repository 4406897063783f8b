"""Grow a model from each seed that has none yet.

In:  the filtered seeds and the config's database
Out: models in .superfam/models, each named by a digest of all that it depends on
"""


rule pack_database:
    input:
        downloads("database"),
    output:
        PLAN.database,
    log:
        LOGS / "pack_database.log",
    benchmark:
        LOGS / "pack_database.tsv"
    conda:
        ENVIRONMENT
    resources:
        **NEEDS.of("pack_database"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage pack_database {params.plan:q} 2>&1 | tee {log:q} >&2"


checkpoint share_seeds:
    localrule: True
    input:
        PLAN.building.seeds,
        PLAN.database,
    output:
        PLAN.building.shards,
    log:
        LOGS / "share_seeds.log",
    conda:
        ENVIRONMENT
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage share_seeds {params.plan:q} 2>&1 | tee {log:q} >&2"


rule grow_models:
    input:
        PLAN.building.shards,
        PLAN.database,
    output:
        touch(PLAN.building.grown("{shard}")),
    log:
        LOGS / "grow_models-{shard}.log",
    benchmark:
        LOGS / "grow_models-{shard}.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        **NEEDS.of("grow_models"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage grow_models {params.plan:q} --shard {wildcards.shard} --threads {threads} "
        "2>&1 | tee {log:q} >&2"
