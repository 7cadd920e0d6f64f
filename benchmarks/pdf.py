"""An unpaid one-page invoice against WeasyPrint's own time for a bare one-page table.

The invoice is timed from its row in the database to the unsealed file: queries, QR code, template
and WeasyPrint. The table is ready HTML, 40 rows of 6 cells that fill an A4 page, in the invoice's
typeface and size, with no borders and the cheaper, fixed layout. A table of 10 rows shows how
much that choice matters. All reuse their fonts and their parsed stylesheet.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from harness import kabinet

ROUNDS = 21
BARE_STYLE = """
@page { size: A4; margin: 15mm }
body { font: 8.5pt/1.3 Inter, "DejaVu Sans", sans-serif }
table { width: 100%; table-layout: fixed }
td { padding: .8mm }
"""


def bare_table(rows: int) -> Callable[[], bytes]:
    from weasyprint import CSS, HTML
    from weasyprint.text.fonts import FontConfiguration

    fonts = FontConfiguration()
    style = CSS(string=BARE_STYLE, font_config=fonts)
    cells = "<td>{0}<td>Електроенергія<td>кВт·год<td>{0}00,000<td>5,00<td>{1},00"
    body = "".join("<tr>" + cells.format(row, row * 500) for row in range(1, rows + 1))
    html = f"<table>{body}</table>"
    assert len(HTML(string=html).render(fonts, stylesheets=[style]).pages) == 1
    return lambda: HTML(string=html).write_pdf(stylesheets=[style], font_config=fonts)


def invoice() -> Callable[[], bytes]:
    import population

    from billing.documents.pdf.rendering import render
    from billing.documents.pdf.sheet import Sheet
    from billing.models import Document
    from portal.nightly import run_day

    if not Document.objects.exists():
        population.ready_to_close(5, advances=False)
        run_day(population.CLOSE_DAY)
    finals = Document.objects.filter(kind=Document.Kind.FINAL).order_by("pk")
    unpaid = next(document for document in finals if Sheet(document).code)
    return lambda: render(Document.objects.get(pk=unpaid.pk))


def median_milliseconds(works: dict[str, Callable[[], bytes]]) -> dict[str, float]:
    """Takes turns and counts this process's CPU time, so a busy machine favours none of them."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(1 + ROUNDS):
        for name, work in works.items():
            started_at = time.process_time()
            work()
            times[name].append(time.process_time() - started_at)
    return {name: 1000 * statistics.median(taken[1:]) for name, taken in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path, help="keep the supplier here for the next run")
    with kabinet(parser.parse_args().home):
        times = median_milliseconds(
            {
                "invoice": invoice(),
                "bare table, a full page of 40 rows": bare_table(40),
                "bare table, 10 rows": bare_table(10),
            }
        )
    ours = times.pop("invoice")
    print(f"invoice: {ours:.0f} ms")
    for name, bare in times.items():
        print(f"{name}: {bare:.0f} ms; the invoice takes {ours / bare:.2f} times as long")


if __name__ == "__main__":
    main()
