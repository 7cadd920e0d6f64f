"""SVG charts drawn on the server. A page that shows one also loads `market/charts.css`.

Widths are percentages and heights are pixels, so a chart fits any screen and its text never
shrinks. Colours are attributes, since the content security policy forbids inline styles.
"""

from core.charts.heat import HeatMap, HeatRow
from core.charts.plots import Chart, Plot

__all__ = ["Chart", "HeatMap", "HeatRow", "Plot"]
