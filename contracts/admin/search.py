def by_contract(path: str = "contract__") -> tuple[str, ...]:
    """Search fields for a row's contract: its number, and its consumer's name and code."""
    return tuple(path + name for name in ("number", "consumer__name", "consumer__edrpou"))


BY_SITE = ("site__eic", *by_contract("site__contract__"))
