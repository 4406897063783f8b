"""The web application. Every refusal is JSON with one line under `detail`."""

from collections.abc import Iterable

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from superfam import __version__
from superfam._core.errors import SuperfamError
from superfam._serve.answers import Refusal
from superfam._serve.browsing import model_routes, page_routes, table_routes
from superfam._serve.guard import Guard
from superfam._serve.limits import Limits
from superfam._serve.searching import searching_routes
from superfam._serve.site import Site


def create_app(site: Site, limits: Limits, hosts: Iterable[str], threads: int) -> FastAPI:
    app = FastAPI(
        title="superfam",
        version=__version__,
        openapi_url="/api/openapi.json",
        # FastAPI's own documentation pages would load scripts from the network.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    api = APIRouter(prefix="/api", responses={"4XX": {"model": Refusal, "description": "Refused."}})
    api.include_router(searching_routes(site.library, limits, threads))
    api.include_router(model_routes(site.library))
    api.include_router(table_routes(site, limits))
    app.include_router(api)
    app.include_router(page_routes(site))
    app.add_middleware(Guard, hosts=list(hosts))

    @app.exception_handler(SuperfamError)
    def bad_input(request: Request, error: SuperfamError) -> JSONResponse:
        # Only a submission can be at fault; anything else failed on a stored file.
        return JSONResponse({"detail": str(error)}, 400 if request.method == "POST" else 500)

    @app.exception_handler(OSError)
    def unreadable(request: Request, error: OSError) -> JSONResponse:
        return JSONResponse({"detail": f"a stored file cannot be read: {error.strerror}"}, 500)

    @app.exception_handler(RequestValidationError)
    def bad_parameter(request: Request, error: RequestValidationError) -> JSONResponse:
        first = error.errors()[0]
        return JSONResponse({"detail": f"{first['loc'][-1]}: {first['msg']}"}, 400)

    return app
