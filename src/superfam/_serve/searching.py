"""Routes that work on users' sequences."""

from collections import defaultdict
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request

from superfam._align.formats import Format, formatted
from superfam._align.rows import aligned_rows
from superfam._core.errors import SuperfamError
from superfam._core.library import Library
from superfam._core.sequences import Protein
from superfam._core.settings import AssignSettings, ScanSettings
from superfam._pipeline.annotating import annotate_proteins
from superfam._read.settings import GENETIC_CODES, InputType, ReadSettings
from superfam._scan.scanner import Scanner
from superfam._serve import answers
from superfam._serve.browsing import model_row
from superfam._serve.limits import Limits
from superfam._serve.submissions import Answer, Submissions

_TEXT = {"type": "string", "examples": [">query\nMKVLAAGIVGLLLAQ"]}
_TAKES_SEQUENCES: dict[str, Any] = {
    "openapi_extra": {
        "requestBody": {
            "required": True,
            "description": "Protein or DNA as FASTA, GenBank, EMBL or a bare sequence.",
            "content": {
                "text/plain": {"schema": _TEXT},
                "application/json": {
                    "schema": {
                        "type": "object",
                        "properties": {"sequences": _TEXT},
                        "required": ["sequences"],
                    }
                },
            },
        }
    },
    "responses": {503: {"model": answers.Refusal, "description": "Busy; see Retry-After."}},
}


def _read_settings(
    input_type: InputType = ReadSettings.input_type,
    genetic_code: int = ReadSettings.genetic_code,
    six_frames: bool = ReadSettings.six_frames,
) -> ReadSettings:
    if genetic_code not in GENETIC_CODES:
        raise SuperfamError(f"genetic_code: {genetic_code} is not among {GENETIC_CODES}")
    return ReadSettings(input_type=input_type, genetic_code=genetic_code, six_frames=six_frames)


_Reading = Annotated[ReadSettings, Depends(_read_settings)]


def searching_routes(library: Library, limits: Limits, threads: int) -> APIRouter:
    routes = APIRouter()
    submissions = Submissions(limits)
    scanner = Scanner(library, ScanSettings(), threads)

    @routes.post("/search", response_model=answers.Search, **_TAKES_SEQUENCES)
    async def search(
        request: Request,
        reading: _Reading,
        evalue: Annotated[float, Query(gt=0, le=ScanSettings.max_evalue)] = AssignSettings.evalue,
    ) -> Answer:
        """The domains of the sequences in the body, as superfam annotate assigns them."""
        settings = AssignSettings(evalue=evalue)
        return await submissions.answer(
            request, reading, lambda proteins: _searched(proteins, scanner, library, settings)
        )

    @routes.post("/align", response_model=answers.Alignment, **_TAKES_SEQUENCES)
    async def align(
        request: Request,
        reading: _Reading,
        model: str,
        format: Format = "fasta",
        trim: bool = False,
        with_seed: bool = False,
    ) -> Answer:
        """The sequences in the body aligned to a model, as superfam align writes them."""
        row = model_row(library, model)

        def work(proteins: list[Protein]) -> Answer:
            if not proteins:
                raise SuperfamError("input: no protein to align")
            pieces, size = [], 0
            rows = aligned_rows(library, row, proteins, trim=trim, with_seed=with_seed)
            for piece in formatted(rows, format):
                pieces.append(piece)
                size += len(piece)
                if size > limits.alignment_characters:
                    raise HTTPException(413, "the alignment is too large; trim it, or choose A2M")
            return {"alignment": "".join(pieces)}

        return await submissions.answer(request, reading, work)

    return routes


def _searched(
    proteins: list[Protein], scanner: Scanner, library: Library, settings: AssignSettings
) -> Answer:
    rows, domains_of = [], defaultdict(list)
    for domains, block in annotate_proteins("query", proteins, scanner, library, settings):
        rows += block.to_pylist()
        for domain in domains.to_pylist():
            seed = library.column("seed_residues")[library.row_of(domain["model_id"])]
            domains_of[domain["record"]].append(domain | {"seed_residues": seed})
    return {"proteins": [row | {"domains": domains_of[row["record"]]} for row in rows]}
