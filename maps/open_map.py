"""A folium map that users can add their own layers to, and that works without a network."""

from collections.abc import Iterator
from typing import Any

import folium

from fleetswitch.maps.html import library, render

# folium's names for the links that an installed package can stand in for.
INSTALLED = {
    "jquery": ("jquery", "jquery.min.js"),
    "d3": ("d3", "d3.js"),
    "markerclusterjs": ("leaflet_markercluster", "leaflet.markercluster.js"),
    "markerclustercss": ("leaflet_markercluster", "MarkerCluster.css"),
    "markerclusterdefaultcss": ("leaflet_markercluster", "MarkerCluster.Default.css"),
}


class OpenMap(folium.Map):
    """Only coloured icons and folium's other plugins load from the web, as they do on any map."""

    own_control: folium.LayerControl | None = None

    def render(self, **options: Any) -> Any:
        figure: Any = self.get_root()
        online = any(map(_needs_the_web, _descendants(self)))
        self.default_js = [
            link for link in folium.Map.default_js if online or link[0] in ("leaflet", "jquery")
        ]
        self.default_css = [link for link in folium.Map.default_css[1:] if online]
        self.render_script(**options)
        head = render("map_head.html") + render("marker_icons.html")
        figure.header.add_child(verbatim(head), name="leaflet")
        for name in INSTALLED.keys() & figure.header._children.keys():
            tag = "script" if INSTALLED[name][1].endswith(".js") else "style"
            figure.header.add_child(
                verbatim(f"<{tag}>{library(*INSTALLED[name])}</{tag}>"), name=name
            )

    def render_script(self, **options: Any) -> None:
        """All that a page needs if it has the libraries already."""
        self._list_layers_last(self.get_root())
        super().render(**options)  # type: ignore[no-untyped-call]

    def _list_layers_last(self, figure: Any) -> None:
        """A layer control's script must follow every layer's, those added since too."""
        controls = [
            each for each in self._children.values() if isinstance(each, folium.LayerControl)
        ]
        for control in controls:
            del self._children[control.get_name()]
            figure.script._children.pop(control.get_name(), None)
        theirs = [control for control in controls if control is not self.own_control]
        if not theirs and any(getattr(each, "control", False) for each in self._children.values()):
            self.own_control = folium.LayerControl("bottomleft", collapsed=False)
            self.add_child(self.own_control)
        for control in theirs:
            self.add_child(control)


def verbatim(text: str) -> folium.Element:
    """folium would otherwise read the text as a template."""
    element: Any = folium.Element("{{ this.text }}")
    element.text = text
    return element  # type: ignore[no-any-return]


def _descendants(element: Any) -> Iterator[Any]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)
        # A marker's icon, and a GeoJson's marker, are not always among its children.
        yield getattr(getattr(child, "marker", child), "icon", None)


def _needs_the_web(element: object) -> bool:
    module = type(element).__module__
    is_plugin = module.startswith("folium.plugins") and not module.endswith("marker_cluster")
    return is_plugin or isinstance(element, folium.Icon)
