"""The socket and the server process."""

import ipaddress
import logging
import socket

import uvicorn
from fastapi import FastAPI

from superfam._core.errors import SuperfamError

logger = logging.getLogger("superfam")


def listen(host: str, port: int) -> socket.socket:
    """Bound here, not by uvicorn, so that a failure is one line and port 0 can be reported."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise SuperfamError(
            f"cannot listen on {host} port {port}: {cause}; choose another with --host or --port"
        ) from error


def serve(app: FastAPI, listener: socket.socket) -> None:
    host, port = listener.getsockname()[:2]
    address = ipaddress.ip_address(host)
    if not address.is_loopback:
        logger.warning("warning: there is no login; whoever can reach %s can read everything", host)
    shown = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
    logger.info("serving at http://%s:%d/ (Ctrl-C stops it)", shown, port)
    config = uvicorn.Config(app, log_level="warning", lifespan="off", timeout_graceful_shutdown=5)
    uvicorn.Server(config).run(sockets=[listener])
