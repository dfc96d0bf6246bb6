"""The deviations of a page, to zoom, filter and select in a browser. uplot/ is uPlot 1.6.32, unchanged."""
