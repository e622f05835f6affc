"""Templates, and the styles and scripts that are inlined so that a page needs no network."""

import html
import re
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

HERE = Path(__file__).parent


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals |= {"asset": asset, "leaflet": leaflet}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def asset(name: str) -> Markup:
    return Markup((HERE / "assets" / name).read_text(encoding="utf-8"))


def leaflet(suffix: str) -> Markup:
    """Leaflet's script or style sheet from the XStatic package, less its links to other files."""
    from xstatic.pkg.leaflet import BASE_DIR

    text = (Path(BASE_DIR) / f"leaflet.{suffix}").read_text(encoding="utf-8")
    links = r"//# sourceMappingURL=\S+" if suffix == "js" else r"url\([^)]*\)"
    return Markup(re.sub(links, "" if suffix == "js" else "none", text))


def inert(text: str) -> str:
    """A user's text made safe for folium, which reads it as HTML, JavaScript and a template."""
    return re.sub(r"[{}`$\\]", lambda found: f"&#{ord(found[0])};", html.escape(text))
