"""Print the dependencies in pyproject.toml as a requirements file.

With --lowest, each is pinned to its lower bound.
"""

import argparse
import tomllib
from pathlib import Path


def pinned(requirement: str) -> str:
    versions, semicolon, marker = requirement.partition(";")
    if versions.count(">=") != 1:
        raise ValueError(f"{requirement!r} must state one lower bound")
    return versions.replace(">=", "==") + semicolon + marker


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lowest", action="store_true")
    pyproject = Path(__file__).resolve().parent.parent / "pyproject.toml"
    requirements = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]["dependencies"]
    if parser.parse_args().lowest:
        requirements = map(pinned, requirements)
    print(*requirements, sep="\n")
