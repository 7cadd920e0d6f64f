"""Gives each stored dispute of an act its request: a number, a state and a date to answer by."""

from collections import Counter, defaultdict

from django.db import migrations

from core.workdays import Calendar

WORKING_DAYS = 5  # the setting is as new as requests are


def open_requests(apps, schema_editor):
    remarks = apps.get_model("billing", "Remark").objects
    requests = apps.get_model("billing", "ConsumerRequest").objects
    amendments = apps.get_model("market", "CalendarDay").objects.values_list("date", "is_working")
    calendar = Calendar(dict(amendments))
    disputed = remarks.filter(kind="dispute", request=None).values("document")
    threads = defaultdict(list)
    for turn in remarks.filter(document__in=disputed).select_related("document").order_by("pk"):
        threads[turn.document].append(turn)

    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    schema_editor.execute("ALTER TABLE billing_remark DISABLE TRIGGER USER")
    counts = Counter()
    for act, turns in threads.items():
        status, due_date, answered_date, was_late = "", None, None, False
        for turn in turns:
            if turn.kind == "dispute":
                if status != "waiting":
                    due_date = calendar.add_working_days(turn.date, WORKING_DAYS)
                status = "waiting"
                continue
            was_late |= status == "waiting" and turn.date > due_date
            status = "answered" if turn.kind == "answer" else "closed"
            answered_date = turn.date if turn.kind == "answer" else answered_date
        year = turns[0].date.year
        counts[year] += 1
        request = requests.create(
            contract_id=act.contract_id,
            number=f"ЗВ-{year}-{counts[year]:06}",
            topic="bill",
            subject=f"{act.get_kind_display()} № {act.number}",
            document=act,
            is_dispute=True,
            received_date=turns[0].date,
            status=status,
            due_date=due_date,
            answered_date=answered_date,
            was_late=was_late,
        )
        remarks.filter(document=act).update(request=request)
    schema_editor.execute("ALTER TABLE billing_remark ENABLE TRIGGER USER")
    schema_editor.execute("SET CONSTRAINTS ALL DEFERRED")


class Migration(migrations.Migration):
    dependencies = [("billing", "0006_requests"), ("market", "0002_privatbank_feed")]

    operations = [migrations.RunPython(open_requests, migrations.RunPython.noop)]
