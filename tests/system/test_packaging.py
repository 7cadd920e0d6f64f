"""What an installation gets: every file, every dependency, and commands that exist."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions, requires, version
from pathlib import Path

import pytest
from django.core.management import get_commands
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PACKAGES = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"benchmarks", "tests"}
EXTRAS = {name: lines for name, lines in PROJECT["optional-dependencies"].items() if name != "dev"}
REQUIRED = [Requirement(line) for line in sum(EXTRAS.values(), PROJECT["dependencies"])]


@pytest.fixture(scope="module")
def providers():
    """The installed distributions behind each top-level import name."""
    return {
        module: set(map(canonicalize_name, names)) - {"kabinet"}
        for module, names in packages_distributions().items()
    }


def source_files(pattern):
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob(pattern))
    return [path for path in paths if path.is_file() and "__pycache__" not in path.parts]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else():
    shipped = {file.distribution_path for file in WheelBuilder(str(ROOT)).recurse_included_files()}

    assert "portal/cli.py" in shipped
    assets = [path for name in ("static", "templates") for path in (ROOT / name).rglob("*")]
    assert shipped == {
        *(str(path.relative_to(ROOT)) for path in source_files("*")),
        *(f"portal/{path.relative_to(ROOT)}" for path in assets if path.is_file()),
        *(f"portal/manual/{path.name}" for path in (ROOT / "docs/staff").glob("*.md")),
    }


def test_every_import_is_a_declared_dependency(providers):
    declared = {canonicalize_name(requirement.name) for requirement in REQUIRED}
    undeclared = {
        module: str(path.relative_to(ROOT))
        for path in source_files("*.py")
        for module in set(imported_by(path)) - PACKAGES - sys.stdlib_module_names
        if declared.isdisjoint(providers.get(module, ()))
    }

    assert undeclared == {}


def test_every_dependency_is_pinned_within_its_range():
    lists = "".join(path.read_text() for path in ROOT.glob("requirements*.txt"))
    pins = dict(re.findall(r"^(\S+)==(\S+)$", lists, re.MULTILINE))

    for requirement in REQUIRED:
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier, requirement


def test_no_other_distribution_has_our_top_level_names(providers):
    assert {name: providers[name] for name in PACKAGES if providers.get(name)} == {}
    assert PACKAGES.isdisjoint(sys.stdlib_module_names)


def test_the_image_gets_every_package_and_what_pdfs_need():
    admitted = re.findall(r"^!(\S+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    system_packages = re.search(r"^packages=\((.+)\)$", (ROOT / "run").read_text(), re.MULTILINE)[1]

    assert set(admitted) >= PACKAGES
    assert set((ROOT / "Dockerfile").read_text().split()) >= set(system_packages.split())


def test_the_units_call_commands_that_exist():
    units = "".join(path.read_text() for path in ROOT.glob("deploy/systemd/*.service"))
    called = set(re.findall(r"bin/kabinet (\w+)", units))

    assert called
    assert called <= get_commands().keys()


def test_the_example_environment_names_only_variables_that_are_read():
    named = re.findall(r"^(\w+)=", (ROOT / "deploy/kabinet.env.example").read_text(), re.MULTILINE)
    readers = "".join(path.read_text() for path in [*source_files("*.py"), ROOT / "compose.yaml"])

    assert named
    assert [name for name in named if not re.search(rf"[\"'{{]{name}\b", readers)] == []


def test_redis_py_suits_both_kombu_and_debians_redis():
    (allowed,) = [each.specifier for each in REQUIRED if each.name == "redis"]
    (of_kombu,) = [
        each.specifier for each in map(Requirement, requires("kombu")) if each.name == "redis"
    ]

    assert version("redis") in allowed & of_kombu
    assert "6.0.0" not in allowed  # It needs Redis 7.2, and Debian 12 has 7.0.
