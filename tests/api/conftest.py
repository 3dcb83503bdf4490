import pytest

from tests.api.serving import serving


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A service without keys, for the tests that do it no harm."""
    with serving(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture
def client(service):
    return service.client
