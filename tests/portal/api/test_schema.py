import html
import json
import os
import re
import subprocess

import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.specs.openapi import checks

from portal.api.authentication import TokenThrottle
from portal.wsgi import application
from tests.portal.api.conftest import real_ids

EXAMPLES_PER_OPERATION = int(os.environ.get("FUZZ_EXAMPLES", "5"))
CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def in_process(monkeypatch):
    """Lets bare WSGI calls share the test's transaction, as Django's own client does."""
    monkeypatch.setitem(TokenThrottle.THROTTLE_RATES, "token", "1000/s")
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def test_the_schema_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")


def test_generated_requests_find_no_server_error_and_no_answer_off_the_schema(api, in_process):
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)
    ids, headers = real_ids(api.contract), {"Authorization": f"Bearer {api.secret}"}
    succeeded = set()

    def fuzz(operation):
        real = {name: value for name, value in ids.items() if f"{{{name}}}" in operation.path}
        if "/forecasts/{month}" in operation.path:
            real["month"] = "2025-05"  # still open
        cases = [
            operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode
        ]

        @settings(
            max_examples=EXAMPLES_PER_OPERATION,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.one_of(cases))
        def attempt(case):
            case.path_parameters = real
            if case.call_and_validate(headers=headers, checks=CHECKS).status_code < 300:
                succeeded.add(operation.label)

        attempt()

    operations = [each.ok() for each in schema.get_all_operations()]
    for operation in operations:
        fuzz(operation)
    assert {each.label for each in operations if each.method == "get"} <= succeeded


def test_the_examples_on_the_public_page_run_as_printed(live_server, client, api, tmp_path):
    page = client.get("/api/v1/docs/").text
    commands = [html.unescape(each) for each in re.findall('(?s)"example">(.*?)</pre>', page)]
    days = [{"date": f"2025-05-{day:02}", "kwh": ["2"] * 24} for day in range(1, 32)]
    (tmp_path / "hours.json").write_text(json.dumps({"days": days}))
    (tmp_path / "report.pdf").write_bytes(b"%PDF-1.7\n")
    contract = api.contract
    variables = {
        "PATH": os.environ["PATH"],
        "API": f"{live_server.url}/api/v1",
        "TOKEN": api.secret,
        "CONTRACT": str(contract.pk),
        "SITE": str(contract.site.pk),
        "DOCUMENT": str(contract.documents.get(kind="final").pk),
        "MONTH": "2025-05",
        "PAST_MONTH": "2025-02",
    }

    for command in commands:
        done = subprocess.run(command, shell=True, cwd=tmp_path, env=variables, capture_output=True)
        assert done.returncode == 0, (command, done.stdout.decode(), done.stderr)
    assert (tmp_path / "invoice.pdf").read_bytes().startswith(b"%PDF")
    assert api.rows("forecasts/", "total_kwh", month="2025-05") == [("1488.000",), ("1250.500",)]
    assert api.rows("meter-reports/", "total_kwh", "status") == [("1200.000", "sent")]
