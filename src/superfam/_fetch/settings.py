"""What users may set about downloads."""

from dataclasses import dataclass

from superfam._core.settings import setting


@dataclass(frozen=True, kw_only=True)
class DownloadSettings:
    cache: str = setting("resources", "The folder that keeps downloads.", minLength=1)
    retries: int = setting(
        6, "Further tries after a failure; the waits are 1, 2, 4... seconds.", minimum=0, maximum=20
    )
    uniprot_api: str = setting("https://rest.uniprot.org", "Where proteome ids are looked up.")
    ncbi_api: str = setting(
        "https://api.ncbi.nlm.nih.gov/datasets/v2", "Where assembly accessions are looked up."
    )
