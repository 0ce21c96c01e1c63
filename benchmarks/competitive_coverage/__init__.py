"""Large generated instances of `competitive_coverage`, and `auto` against `genetic` on them."""
