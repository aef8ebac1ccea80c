"""Prints pip constraints that pin each dependency and extra to its lowest declared version."""

import sys
import tomllib
from pathlib import Path


def lowest_versions(pyproject: Path) -> list[str]:
    project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
    extras = project["optional-dependencies"].values()
    requirements = [*project["dependencies"], *(each for extra in extras for each in extra)]
    if unbounded := [each for each in requirements if ">=" not in each]:
        raise SystemExit(f"{pyproject} declares no lowest version of {', '.join(unbounded)}")
    return [each.replace(">=", "==") for each in requirements]


if __name__ == "__main__":
    print(*lowest_versions(Path(sys.argv[1])), sep="\n")
