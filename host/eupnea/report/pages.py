"""Templates into pages. Every value is escaped, and every script and style is written into the page."""

from functools import cache, partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from eupnea.core import text
from eupnea.core.version import __version__
from eupnea.report import wording

UNKNOWN = "\N{EN DASH}"
_ONE_PERCENT = 0.01
figure = partial(text.figure, unknown=UNKNOWN)
span = partial(text.span, unknown=UNKNOWN)


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(values)


def percent(fraction: float | None) -> str:
    return (
        UNKNOWN if fraction is None else figure(100 * fraction, 1 if 0 < fraction < _ONE_PERCENT else 0, "%")
    )


def css_text(words: str) -> Markup:
    """A CSS string in which nothing but letters and digits stands for itself."""
    return Markup('"' + "".join(x if x.isalnum() else f"\\{ord(x):06x}" for x in words) + '"')


def static(name: str) -> Markup:
    return Markup((files("eupnea.report") / "static" / name).read_text(encoding="utf-8"))


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader("eupnea.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    made.filters |= {"figure": figure, "percent": percent, "span": span, "css_text": css_text}
    made.globals |= {"static": static, "wording": wording, "version": __version__}  # pyright: ignore[reportAttributeAccessIssue]
    return made
