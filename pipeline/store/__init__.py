"""The DuckDB file: its schema, the SQL that fills it, the archive and safe publishing."""
