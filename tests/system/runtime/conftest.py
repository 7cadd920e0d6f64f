import os
import subprocess
import sys

import pytest

from portal.ops.runtime.home import SOURCE_ROOT


@pytest.fixture
def start(tmp_path):
    """Starts Python with the given arguments and variables; kills it if the test leaves it."""
    processes = []

    def start(*arguments, **variables):
        environment = {"DJANGO_SETTINGS_MODULE": "portal.settings", "PYTHONPATH": SOURCE_ROOT}
        process = subprocess.Popen(
            [sys.executable, *arguments],
            env=os.environ | environment | variables,
            cwd=tmp_path,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with process:
            process.kill()
