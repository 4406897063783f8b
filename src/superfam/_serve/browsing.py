"""Routes that hand out what is stored: pages, models and tables."""

import re
from typing import Any

import numpy as np
from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse, Response

from superfam import __version__
from superfam._align.formats import SUFFIXES, Format, Row, formatted
from superfam._core.alphabet import AMINO_ACIDS, BACKGROUND
from superfam._core.errors import SuperfamError
from superfam._core.library import Library
from superfam._core.summary_tables import summary_path
from superfam._core.tables import read_table
from superfam._read.settings import GENETIC_CODES
from superfam._serve import answers
from superfam._serve.limits import Limits
from superfam._serve.site import Site


def page_routes(site: Site) -> APIRouter:
    routes = APIRouter(include_in_schema=False)

    @routes.get("/")
    def index() -> Response:
        return HTMLResponse(site.index)

    @routes.get("/data/{name}.js")
    def data(name: str) -> Response:
        if (script := site.data(name)) is None:
            raise HTTPException(404, "no such data")
        return Response(script, media_type="text/javascript")

    return routes


def table_routes(site: Site, limits: Limits) -> APIRouter:
    routes = APIRouter()

    @routes.get("/status")
    def status() -> answers.Status:
        """The version, the library and the limits."""
        return answers.Status(
            version=__version__,
            library_checksum=site.library.checksum,
            models=site.library.models.num_rows,
            genetic_codes=list(GENETIC_CODES),
            max_request_bytes=limits.bytes,
            max_residues=limits.residues,
            max_proteins=limits.proteins,
        )

    @routes.get("/genomes", response_model=list[answers.Genome])
    def genomes() -> Any:
        """The summary table: a row for each genome."""
        return read_table(summary_path(site.results)).to_pylist() if site.results else []

    @routes.get("/files")
    def files() -> list[answers.File]:
        """The files that can be downloaded."""
        listed = site.downloads().items()
        return [answers.File(name=name, size=path.stat().st_size) for name, path in listed]

    @routes.get("/file", response_class=FileResponse)
    def file(name: str) -> Response:
        """One of the listed files."""
        if (path := site.downloads().get(name)) is None:
            raise HTTPException(404, "no such file; /api/files lists them")
        headers = _attachment(name.removeprefix("genomes/"))
        return FileResponse(path, media_type="application/octet-stream", headers=headers)

    return routes


def model_routes(library: Library) -> APIRouter:
    # An id goes in the query, since it may hold a slash.
    routes = APIRouter(prefix="/model")

    @routes.get("", response_model=answers.Model)
    def model(id: str) -> Any:
        """A model's row in models.parquet, with the probabilities behind its logo."""
        row = model_row(library, id)
        emissions = library.emissions(row).astype(float)
        information = (emissions * np.log2(np.maximum(emissions, 1e-30) / BACKGROUND)).sum(axis=1)
        return library.models.slice(row, 1).to_pylist()[0] | {
            "alphabet": AMINO_ACIDS,
            "emissions": emissions.round(5).tolist(),
            "information": information.round(5).tolist(),
        }

    @routes.get("/hmm", response_class=PlainTextResponse)
    def hmm(id: str) -> Response:
        """A model as HMMER3 text."""
        row = model_row(library, id)
        if not library.column("active")[row]:
            raise HTTPException(404, "curation left this model out of models.hmm")
        return PlainTextResponse(library.hmm_text(row), headers=_attachment(f"{id}.hmm"))

    @routes.get("/alignment", response_class=PlainTextResponse)
    def training_alignment(id: str, format: Format = "fasta") -> Response:
        """The sequences that a model was grown from, in its columns, the seed first."""
        members = library.training_alignment(model_row(library, id))
        text = "".join(formatted([Row(name, "", row) for name, row in members], format))
        return PlainTextResponse(text, headers=_attachment(id + SUFFIXES[format]))

    return routes


def model_row(library: Library, model_id: str) -> int:
    try:
        return library.row_of(model_id)
    except SuperfamError as error:
        raise HTTPException(404, f"no model {model_id[:80]!r} in this library") from error


def _attachment(name: str) -> dict[str, str]:
    plain = re.sub(r"[^A-Za-z0-9.-]+", "_", name)
    return {"Content-Disposition": f'attachment; filename="{plain}"'}
