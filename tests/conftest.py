import json

import pytest

from dispatch.cli import main


@pytest.fixture
def cli(capfd):
    """Runs the command line in this process, and gives its exit status and output."""

    class Outcome:
        def __init__(self, *arguments):
            with pytest.raises(SystemExit) as stopped:
                main([str(argument) for argument in arguments])
            self.status = stopped.value.code
            self.out, self.err = capfd.readouterr()

        @property
        def json(self):
            return json.loads(self.out)

    return Outcome
