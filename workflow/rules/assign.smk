"""Resolve raw hits into domains.

In:  a batch of genomes and their raw hits
Out: genomes/NAME/domains.parquet and proteins.parquet, and a list of the genomes that failed.
     Snakemake is told of the list alone, so that one bad genome does not cost the others.
"""


rule assign:
    input:
        PLAN.round.batches,
        scanned_parts,
    output:
        PLAN.round.assigned("{batch}"),
    log:
        LOGS / "assign-{batch}.log",
    benchmark:
        LOGS / "assign-{batch}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **NEEDS.of("assign"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage assign {params.plan:q} --shard {wildcards.batch} 2>&1 | tee {log:q} >&2"
