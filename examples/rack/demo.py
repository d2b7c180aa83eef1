"""Runs a system as the processes of a rack, and checks what it did."""

import argparse
import importlib
import sys
from pathlib import Path
from typing import Any

from launcher import RackError, exit_on_signals
from namespaces import Unavailable
from sites import SITES, opening

# Each module has add_options(parser) and run(site, given).
MODULES = {
    "orbitcache": "key_value",
    "pegasus": "key_value",
    "lrutable": "lru_table",
    "lruindex": "lru_index",
    "lrumon": "lru_mon",
}


def parse_arguments() -> tuple[Any, argparse.Namespace]:
    named = next((word for word in sys.argv[1:] if word in MODULES), "orbitcache")
    module = importlib.import_module(MODULES[named])
    parser = argparse.ArgumentParser(
        "./dev rack",
        description=module.__doc__,
        epilog="Each system has its own options: see ./dev rack SYSTEM --help.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    built = Path(__file__).resolve().parents[2] / "build/bin/stagecraft-rack"
    parser.add_argument("system", choices=MODULES)
    parser.add_argument(
        "--switch",
        choices=SITES,
        default="software",
        help="bmv2 runs the emitted P4, with each host in a network namespace",
    )
    module.add_options(parser)
    parser.add_argument("--program", type=Path, default=built, help="stagecraft-rack")
    return module, parser.parse_args()


def main() -> int:
    module, given = parse_arguments()
    exit_on_signals()
    try:
        with opening(SITES[given.switch], given.program) as site:
            module.run(site, given)
    except (RackError, Unavailable, OSError) as error:
        print(f"rack: {error}", file=sys.stderr)
        return error.exit_status if isinstance(error, RackError) else 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
