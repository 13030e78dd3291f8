"""Any table, as text or a sheet."""
