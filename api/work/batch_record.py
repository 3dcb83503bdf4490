"""What the summary of a batch says of its inputs."""

from api.schemas.requests import BatchRequest
from api.work import reading
from api.work.reading import StoredNetwork
from dispatch.results.models import Result
from dispatch.solving.inputs import Prepared


def recorded_inputs(body: bytes, stored: StoredNetwork | None) -> str:
    """A result with `inputs` and `loosened` alone, as JSON, so that no network travels with it."""
    request = reading.read_request(BatchRequest, body)
    given = reading.read_network(request.network, stored)
    options = request.model_dump(include={"method", "time_limit", "carry_over"})
    prepared = Prepared(given, request.costs, request.changes)
    return prepared.recorded(Result(), **options).model_dump_json()
