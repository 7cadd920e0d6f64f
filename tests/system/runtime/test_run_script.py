"""`./run` in a copy of the project whose environment and package tools only note their calls."""

import os
import shutil
import subprocess

import pytest

from portal.ops.runtime.home import SOURCE_ROOT


def write_script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.fixture
def project(tmp_path):
    project = tmp_path / "мій проєкт"
    write_script(tmp_path / "environment/bin/python", 'echo "python in $PWD: $*"')
    write_script(tmp_path / "tools/dpkg-query", '[ "$3" != fonts-inter ] && echo installed')
    write_script(tmp_path / "tools/apt-get", "echo apt-get failed >&2; exit 100")
    write_script(tmp_path / "tools/sudo", "exit 1")
    project.mkdir()
    (project / ".venv").symlink_to(tmp_path / "environment")
    (project / "requirements.txt").write_text("django==5.2\n")
    shutil.copy(SOURCE_ROOT / "run", project)
    return project


def run(project, *arguments):
    path = f"{project.parent / 'tools'}:{os.environ['PATH']}"
    return subprocess.run(
        [project / "run", *arguments],
        cwd=project.parent,
        env={"PATH": path},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )


def test_setup_is_done_once_and_stays_off_standard_output(project):
    first, second = [run(project, "manage", "import_data", "rates=a.csv") for _ in range(2)]

    expected = f"python in {project.parent}: {project}/manage.py import_data rates=a.csv\n"
    assert first.stdout == second.stdout == expected
    assert "pip install" in first.stderr
    assert second.stderr == ""
    assert (project / ".venv").is_symlink()


def test_changed_requirements_are_installed(project):
    run(project, "manage")
    (project / "requirements.txt").write_text("django==5.2.1\n")

    assert "pip install" in run(project, "manage").stderr


def test_packages_that_cannot_be_installed_are_named_in_one_line(project):
    assert "sudo apt-get update && sudo apt-get install -y fonts-inter\n" in run(project).stderr
