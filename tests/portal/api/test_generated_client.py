import os
import subprocess
import sys

USE = """
import sys
from kabinet_api_client import AuthenticatedClient
from kabinet_api_client.api.company import get_events
from kabinet_api_client.api.documents import get_document_list, get_document_pdf
from kabinet_api_client.api.requests import post_request_list
from kabinet_api_client.models import ThreadInputRequest

address, token, contract = sys.argv[1:]
client = AuthenticatedClient(address, token, httpx_args={"trust_env": False}, timeout=60)
invoice = get_document_list.sync(contract, client=client, unpaid=True).results[-1]
pdf = get_document_pdf.sync(contract, invoice.id, client=client)
sent = post_request_list.sync(contract, client=client, body=ThreadInputRequest(text="Чому?"))
last = get_events.sync(client=client).results[-1]
print(invoice.pay_to.amount, pdf.payload.read(4), sent.due_date, last.kind)
"""


def run(*command, cwd):
    variables = os.environ | {"PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_generated_client_has_latin_names_and_downloads_a_pdf(live_server, api, tmp_path):
    (tmp_path / "schema.json").write_bytes(api.get("/api/v1/schema/").content)
    (tmp_path / "config.json").write_text('{"post_hooks": []}')  # They only reformat the code.
    options = ("--path=schema.json", "--config=config.json", "--fail-on-warning")
    run(sys.executable, "-m", "openapi_python_client", "generate", *options, cwd=tmp_path)

    project = tmp_path / "kabinet-api-client"
    assert [path.name for path in project.rglob("*") if not path.name.isascii()] == []
    printed = run(
        sys.executable, "-c", USE, live_server.url, api.secret, str(api.contract.pk), cwd=project
    )
    assert printed == "1584.00 b'%PDF' 2025-04-16 request\n"
