"""Record what made the results.

In:  the library and the summary
Out: provenance.json, with the merged config, checksums and tool versions
"""


rule provenance:
    localrule: True
    input:
        built_library(),
        [PLAN.round.summarised] if PLAN.genomes else [],
    output:
        OUTPUT / "provenance.json",
    log:
        LOGS / "provenance.log",
    conda:
        ENVIRONMENT
    params:
        plan=PLAN_FILE,
        config=digest(CONFIG.values, [genome.location.source for genome in PLAN.genomes]),
    shell:
        "superfam _stage provenance {params.plan:q} 2>&1 | tee {log:q} >&2"
