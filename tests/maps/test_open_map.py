"""`plan.map()` takes whatever a folium map takes, in a real browser with no network."""

import folium
import pytest
import shapely
from folium.plugins import Fullscreen, MarkerCluster
from playwright.sync_api import expect

HERE = [25.75, -80.3]
SQUARE = shapely.box(-80.35, 25.7, -80.25, 25.8).__geo_interface__


@pytest.fixture
def shown(visit, tmp_path):
    def show(chart):
        chart.save(tmp_path / "map.html")
        return visit(tmp_path / "map.html")

    return show


@pytest.mark.parametrize("own_control", [False, True])
def test_layers_added_even_after_a_first_showing_are_drawn_and_listed(miami, shown, own_control):
    chart = miami.map()
    chart._repr_html_()
    own_control and folium.LayerControl().add_to(chart)
    folium.GeoJson(SQUARE, name="Square", style={"className": "mine"}).add_to(chart)
    folium.Circle(HERE, 900, className="mine").add_to(folium.FeatureGroup("Group").add_to(chart))
    zones = miami.zones[["zone", "saving", "geometry"]]
    folium.Choropleth(
        zones, zones, ["zone", "saving"], "feature.properties.zone", name="Saving"
    ).add_to(chart)
    cluster = MarkerCluster(name="Cluster").add_to(chart)
    for _ in range(3):
        folium.Marker(HERE).add_to(cluster)
    page = shown(chart)
    expect(page.locator(".marker-cluster")).to_have_text("3")
    expect(page.locator("svg#legend")).to_be_visible()
    assert page.locator(".leaflet-overlay-pane path.leaflet-interactive").count() == 80 + 2 + 80
    control = page.locator(".leaflet-control-layers")
    expect(control).to_have_count(1)
    control.hover()
    expect(control).to_contain_text("Square Group Saving Cluster", use_inner_text=True)


def test_a_marker_has_its_picture_and_opens_its_popup(miami, shown):
    chart = miami.map()
    folium.Marker(HERE, popup="Our depot").add_to(chart)
    page = shown(chart)
    marker = page.locator("img.leaflet-marker-icon")
    assert marker.evaluate("image => image.naturalWidth") == 25
    marker.click()
    expect(page.locator(".leaflet-popup-content")).to_have_text("Our depot")


@pytest.mark.parametrize(
    "extra", [lambda: folium.Marker(HERE, icon=folium.Icon("red")), Fullscreen]
)
def test_only_what_is_not_installed_loads_from_the_web_and_after_leaflet(miami, extra):
    chart = miami.map()
    assert "<script src" not in chart.get_root().render()
    page = chart.add_child(extra()).get_root().render()
    assert page.index("L.Icon.Default.mergeOptions") < page.index("leaflet.awesome-markers.js")
