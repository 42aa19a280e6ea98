"""How the commands show their results: as text, tables, JSON and charts."""
