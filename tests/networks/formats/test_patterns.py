import re
from pathlib import Path

import networks


def opening(source, closing):
    depth = 0
    for at in range(closing, -1, -1):
        depth += (source[at - 1] != "\\") * {")": 1, "(": -1}.get(source[at], 0)
        if not depth:
            break
    return source[at : at + 3]


def test_a_group_that_is_repeated_possessively_is_atomic():
    """Else Python before 3.11.5 keeps what a failed repeat has read."""
    sources = [path.read_text("utf-8") for path in Path(networks.__file__).parent.rglob("*.py")]
    repeats = [(text, each.start()) for text in sources for each in re.finditer(r"\)[*+?]\+", text)]
    assert {opening(*repeat) for repeat in repeats} == {"(?>"}
