"""The application: the routes, and what surrounds them."""

from importlib.metadata import version

from fastapi import FastAPI

from api import console, openapi, problems
from api.envelope import Envelope
from api.routes import jobs, networks, runs, status
from api.service import Service


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="centers-dispatch",
        summary="AC economic dispatch by the method of centers",
        version=version("centers-dispatch"),
        # FastAPI's own pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    for subject in (runs, jobs, networks, status):
        app.include_router(subject.router)
    console.install(app)
    problems.install(app)
    openapi.install(app)
    hosts = {host.lower() for host in (service.settings.host, *service.settings.allowed_hosts)}
    app.add_middleware(Envelope, allowed_hosts=None if service.keys else hosts)
    return app
