"""Files of the supplier, contracts, meter data, forecasts and purchases."""
