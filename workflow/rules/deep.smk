"""The deep pass: revise each genome's raw hits with a protein language model."""

from superfam._deep.model_source import DEFAULT, EXTRA_MODULES, FILE_NAME, require_extra

DEEP_FILES = OUTPUT / ".superfam" / "deep"
INDEX_SHARDS = CONFIG.values["jobs"]["deep_index_jobs"]
GPU = {"gpu": 1} if DEEP.device == "cuda" else {}

DEEP_ENVIRONMENT = ENVIRONMENT
if USES_CONDA:
    _jobs = Path(workflow.source_path("../envs/jobs.yaml"))
    DEEP_ENVIRONMENT = str(pinned_environment(_jobs, EXTRA_MODULES))
else:
    with refusing():
        require_extra()


def language_model(wildcards):
    if DEEP.model is None:
        return DEEP_FILES / FILE_NAME
    path = Path(DEEP.model).expanduser()
    path = path if path.is_file() else path / FILE_NAME
    if not IS_MODULE and not path.is_file():
        refuse(f"deep.model: no file {str(path)!r}")
    return local(str(path))


# This runs where the workflow was started, because a cluster's nodes may have no network.
rule deep_model:
    localrule: True
    output:
        DEEP_FILES / FILE_NAME,
    log:
        LOGS / "deep" / "model.log",
    conda:
        DEEP_ENVIRONMENT
    params:
        checksum=DEFAULT.sha256,
    shell:
        "superfam deep-model -o {output:q} --log {log:q}"


rule deep_index:
    input:
        model=language_model,
        library=LIBRARY_INPUT,
    output:
        DEEP_FILES / f"index-{{shard}}-of-{INDEX_SHARDS}.npz",
    log:
        LOGS / "deep" / "index-{shard}.log",
    conda:
        DEEP_ENVIRONMENT
    threads: THREADS
    resources:
        **SIZES.resources("deep_index"),
        **GPU,
    params:
        library=LIBRARY_OPTION,
        checksum=LIBRARY_CHECKSUM,
        shards=lambda wildcards, output: INDEX_SHARDS,
        device=DEEP.device,
        code=CODE,
    shell:
        "superfam deep-index {params.library} --shard {wildcards.shard}/{params.shards} "
        "--deep-model {input.model:q} --deep-device {params.device} "
        "-o {output:q} --threads {threads} --log {log:q}"


rule deep_search:
    input:
        sequences=GENOME / "sequences.parquet",
        hits=GENOME / "hits-{shard}.parquet",
        index_files=expand(rules.deep_index.output, shard=range(1, INDEX_SHARDS + 1)),
        model=language_model,
        library=LIBRARY_INPUT,
    output:
        GENOME / "deep-hits-{shard}.parquet",
    log:
        LOGS / "deep" / "search" / "{genome}-{shard}.log",
    benchmark:
        LOGS / "deep" / "search" / "{genome}-{shard}.tsv"
    conda:
        DEEP_ENVIRONMENT
    threads: THREADS
    resources:
        **genome_resources("deep_search"),
        **GPU,
    params:
        library=LIBRARY_OPTION,
        checksum=LIBRARY_CHECKSUM,
        device=DEEP.device,
        cache=with_cache("deep_search", "hits"),
        code=CODE,
    shell:
        "superfam deep-search {input.sequences:q} --hits {input.hits:q} {params.library} "
        "--index {input.index_files:q} --deep-model {input.model:q} --deep-device {params.device} "
        "{params.cache} -o {output:q} --threads {threads} --log {log:q}"
