"""The steps by which a reading of a table of parcels is proposed. Start with `proposal.py`."""
