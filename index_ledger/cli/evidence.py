"""explain, publish, restate, workbook, sign and export."""
