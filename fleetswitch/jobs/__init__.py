"""One module for each command: each joins data, geo, engine and maps into a result."""
