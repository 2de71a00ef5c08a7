"""One HTML page that holds all that it shows, and loads nothing. Only a 3D view runs a script."""

import base64
import gzip
import mimetypes
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_POLICY_FOR_A_VIEW = f"{_POLICY}; script-src 'unsafe-inline' 'unsafe-eval'"
# Plotly's 5 MB and the figure are stored compressed, and the browser unpacks them.
_VIEW = """<div id="view">The 3D view needs a recent browser, with JavaScript and WebGL.</div>
<script type="module">
function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}
window.eval(await unpacked("%s").text());
const figure = await unpacked("%s").json();
const view = document.getElementById("view");
view.textContent = "";
const config = {displaylogo: false, showSendToCloud: false, responsive: true};
await Plotly.newPlot(view, {...figure, config});
view.dataset.ready = "true";
</script>"""
_WITH_ERROR = re.compile(r"\S+ ± \S+( \S+)?")
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #28303a; background: white;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin: 2rem 0 .6rem; border-bottom: 1px solid #d9dde2; font-size: 1.25rem }
img { display: block; max-width: 100%; margin: 1rem auto }
figure { margin: 1rem 0 2.5rem }
figcaption { color: #57606c; font-size: .9rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .3rem .8rem; vertical-align: top }
.number { white-space: nowrap }
tr:nth-child(even), pre { background: #f3f5f7 }
pre { padding: 1rem; font-size: .85rem }
pre, .table { overflow-x: auto }
.notice { background: #fff4d6; border-left: 4px solid #e9a227; padding: .6rem 1rem }
"""


@dataclass(frozen=True)
class Section:
    """Its parts appear in this order, all as plain text. The first of ``rows`` is the header.

    ``captions`` go by the pictures' file names. ``view`` is a Plotly figure, one for each page.
    """

    heading: str
    text: str = ""
    rows: Sequence[Sequence[object]] = ()
    pictures: Sequence[Path] = ()
    code: str = ""
    captions: Mapping[str, str] = field(default_factory=dict)
    view: Any = None


def write_report(path: Path, title: str, sections: Sequence[Section], notice: str = "") -> None:
    """``notice`` stands out at the top, say for a run that is still in progress."""
    policy = _POLICY if all(s.view is None for s in sections) else _POLICY_FOR_A_VIEW
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        _element("title", title),
        f"<style>{_STYLE}</style>",
        _element("h1", title),
        f'<p class="notice">{escape(notice)}</p>' if notice else "",
        *map(section_html, sections),
        "</html>\n",
    ]
    # A folder's name may hold bytes that are no text.
    path.write_text("\n".join(lines), encoding="utf-8", errors="replace")


def _element(tag: str, text: object) -> str:
    return f"<{tag}>{escape(str(text))}</{tag}>"


def _cell(text: object) -> str:
    """A value stays on one line with its error."""
    if _WITH_ERROR.fullmatch(str(text)):
        return f'<td class="number">{escape(str(text))}</td>'
    return _element("td", text)


def section_html(section: Section, heading: str = "h2") -> str:
    parts = [_element(heading, section.heading)]
    parts += [_element("p", paragraph) for paragraph in section.text.split("\n\n") if paragraph]
    if section.rows:
        parts.append('<div class="table"><table>')
        for number, row in enumerate(section.rows):
            cells = "".join(_cell(cell) if number else _element("th", cell) for cell in row)
            parts.append(f"<tr>{cells}</tr>")
        parts.append("</table></div>")
    for picture in section.pictures:
        kind, data = mimetypes.guess_type(picture)[0], base64.b64encode(picture.read_bytes())
        image = f'<img alt="{escape(picture.stem)}" src="data:{kind};base64,{data.decode()}">'
        caption = section.captions.get(picture.name)
        parts.append(
            f"<figure>{image}{_element('figcaption', caption) if caption else ''}</figure>"
        )
    if section.code:
        parts.append(_element("pre", section.code))
    if section.view is not None:
        from plotly.offline import get_plotlyjs

        parts.append(_VIEW % (_packed(get_plotlyjs()), _packed(section.view.to_json())))
    return "\n".join(parts)


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
