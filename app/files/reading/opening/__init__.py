"""From bytes to sheets: zip files, workbooks, delimited text and GeoJSON."""
