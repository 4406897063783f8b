"""Find every hit of every model.

In:  a batch of genomes, or a part of a split one, and the library
Out: raw hits in .superfam/hits, a file for each block of proteins
"""


rule scan:
    input:
        PLAN.round.batches,
        split_blocks,
    output:
        touch(PLAN.round.scanned("{batch}", "{part}")),
    log:
        LOGS / "scan-{batch}-{part}.log",
    benchmark:
        LOGS / "scan-{batch}-{part}.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        **NEEDS.of("scan"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage scan {params.plan:q} --shard {wildcards.batch} --part {wildcards.part} --threads {threads} "
        "2>&1 | tee {log:q} >&2"
