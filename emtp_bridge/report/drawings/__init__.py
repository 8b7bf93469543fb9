"""Cross-sections, bonding diagrams and plans, as SVG."""
