"""Zones as a GeoDataFrame: outlines, depots, no-fly areas and GIS export."""
