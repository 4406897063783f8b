"""Look at all genomes together.

In:  the tables of every genome
Out: summary.parquet, comparisons/, report/ and exports/
"""


rule summarise:
    input:
        PLAN.round.batches,
        assigned_batches,
    output:
        summary_path(OUTPUT),
        [comparison_path(OUTPUT, name) for name in COMPARISONS],
        touch(PLAN.round.summarised),
    log:
        LOGS / "summarise.log",
    benchmark:
        LOGS / "summarise.tsv"
    conda:
        ENVIRONMENT
    resources:
        **NEEDS.of("summarise"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage summarise {params.plan:q} 2>&1 | tee {log:q} >&2"


rule report:
    input:
        rules.summarise.output,
    output:
        OUTPUT / "report" / "index.html",
    log:
        LOGS / "report.log",
    benchmark:
        LOGS / "report.tsv"
    conda:
        ENVIRONMENT
    resources:
        **NEEDS.of("summarise"),
    params:
        plan=PLAN_FILE,
    shell:
        "superfam _stage report {params.plan:q} 2>&1 | tee {log:q} >&2"


rule export:
    input:
        rules.summarise.output,
    output:
        OUTPUT / "exports" / "{file}",
    log:
        LOGS / "export-{file}.log",
    benchmark:
        LOGS / "export-{file}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **NEEDS.of("summarise"),
    params:
        results=lambda wildcards, output: str(Path(output[0]).parent.parent),
        format=lambda wildcards: EXPORTS[wildcards.file],
    shell:
        "superfam export {params.results:q} --format {params.format} -o {output:q} "
        "2>&1 | tee {log:q} >&2"
