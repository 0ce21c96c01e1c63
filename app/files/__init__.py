"""Workbooks, CSV and GeoJSON, in and out, for any model's schemas."""
