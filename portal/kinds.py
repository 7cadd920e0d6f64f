"""Every kind of file that can be imported or exported, by its public name."""

from market.importers.prices import IMBALANCE_PRICES, MARKET_PRICES, PROFILES
from market.importers.rates import RATES

IMPORTS = {kind.name: kind for kind in (RATES, MARKET_PRICES, IMBALANCE_PRICES, PROFILES)}
EXPORTS = {kind.name: kind.export for kind in IMPORTS.values()}
