"""`dispatch` and `python -m dispatch`"""

import sys

from dispatch.shadowing import Shadowed, check_packages


def main() -> None:
    try:
        check_packages()
        from dispatch import cli

        cli.main()
    except Shadowed as error:
        print(f"error: {error}", file=sys.stderr)
        # As for bad input. The commands' own constant may be out of reach.
        sys.exit(2)


if __name__ == "__main__":
    main()
