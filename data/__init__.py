"""Census tables, downloads and their cache, users' tables and the bundled files."""
