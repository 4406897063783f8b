"""Fetch the genomes that are out of date, and share them among jobs.

In:  the genome sheet and the library
Out: a list of batches; for a genome too large for one job, its proteins in blocks
"""


rule download_genomes:
    localrule: True
    output:
        PLAN.round.downloaded,
    log:
        LOGS / "download_genomes.log",
    conda:
        ENVIRONMENT
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage download_genomes {params.plan:q} 2>&1 | tee {log:q} >&2"


checkpoint share_genomes:
    localrule: True
    input:
        built_library(),
        genome_downloads(),
    output:
        PLAN.round.batches,
    log:
        LOGS / "share_genomes.log",
    conda:
        ENVIRONMENT
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage share_genomes {params.plan:q} 2>&1 | tee {log:q} >&2"


rule split_genome:
    input:
        PLAN.round.batches,
    output:
        touch(PLAN.round.split("{batch}")),
    log:
        LOGS / "split_genome-{batch}.log",
    benchmark:
        LOGS / "split_genome-{batch}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **NEEDS.of("split_genome"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage split_genome {params.plan:q} --shard {wildcards.batch} "
        "2>&1 | tee {log:q} >&2"
