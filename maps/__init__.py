"""The folium maps, the reports and their charts."""
