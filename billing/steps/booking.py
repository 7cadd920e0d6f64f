from billing.books import postings
from billing.books.book import Book
from billing.models import Document


def book_payments(book: Book) -> None:
    funds, book.unbooked = book.unbooked, []
    if not funds:
        return
    book.booked += funds
    for fund in funds:
        fund.booked_date = book.day
        book.post(postings.for_booking(fund))
    in_order_date = book.account.in_order_date or funds[0].date
    if funds[0].date < in_order_date:
        book.replay(also=funds, stored=book.loader.histories_to_replay.get(book.contract.pk))
    else:
        for fund in funds:
            book.allocator.receive(fund)
    book.account.in_order_date = max(in_order_date, funds[-1].date)


def pay_advances_of_the_day(book: Book) -> None:
    """Today's payment for a month goes to the advance that today's run has just issued for it."""
    advances = [each for each in book.documents if each.kind == Document.Kind.ADVANCE]
    months = {advance.month.isoformat() for advance in advances}
    funds = [f for f in book.booked if f.date == book.day and months.intersection(f.named_months)]
    went_astray = any(
        allocation.fund in funds and allocation.demand.month.isoformat() not in months
        for allocation in book.allocator.allocations
    )
    # An act of the same run has already counted on that money.
    if went_astray and all(each.kind != Document.Kind.ACT for each in book.documents):
        for fund in funds:
            fund.follows_id = advances[-1].pk
        book.replay(also=book.booked)
