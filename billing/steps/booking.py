from billing.books import postings
from billing.books.book import Book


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
        book.replay(also=funds, stored=book.sources.histories_to_replay.get(book.contract.pk))
    else:
        for fund in funds:
            book.wallet.receive(fund)
    book.account.in_order_date = max(in_order_date, funds[-1].date)
