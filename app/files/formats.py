"""The formats of a result. The writers are slow to import, so the names stand apart."""

from typing import Literal

ResultFormat = Literal["json", "xlsx", "csv", "geojson", "html", "svg"]

EXTENSIONS: dict[ResultFormat, str] = {
    "json": ".json",
    "xlsx": ".xlsx",
    "csv": ".zip",
    "geojson": ".geojson",
    "html": ".html",
    "svg": ".svg",
}
