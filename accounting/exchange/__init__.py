"""Getting acts, invoices and amendments to the consumer, and back signed.

`queueing` gives each a `Dispatch`. `outbox` takes those for Vchasno there, and `bundles` packs the
others for staff to send. Both ways end in `progress`, which acts on a receipt or a return.
"""
