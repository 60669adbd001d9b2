"""The templates, which escape every value."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from index_ledger.pages.cells import figure, text_of

FOLDER = Path(__file__).parent

_templates = Environment(
    loader=FileSystemLoader(FOLDER / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "figure": figure,
    "text": text_of,
    "zip": zip,
}


def render(template: str, /, **context: object) -> str:
    return _templates.get_template(template).render(context)
