"""Pictures as SVG with no script and no inline style: charts, maps and flow diagrams."""
