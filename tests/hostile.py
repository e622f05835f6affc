import geopandas
import shapely

NAMES = ["O'Brien", "{{7*7}}", "{% x", "${x}", "</script>", "=1+1", "Doña Ana", "<img src=x>`\\"]


def zones():
    """Zones with names that break pages and spreadsheets. The last two lack demand."""
    corners = [(1, 0), (2, 0), (1, 1), (0, 0), (3, 1), (2, 1), (0, 1), (3, 0)]
    boxes = [shapely.box(x / 10, y / 10, (x + 1) / 10, (y + 1) / 10) for x, y in corners]
    parcels = [10, 300, 5000, 2e5, 2e6, 700, 0, None]
    return geopandas.GeoDataFrame({"name": NAMES, "parcels": parcels}, geometry=boxes, crs=4326)
