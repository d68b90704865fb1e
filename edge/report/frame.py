"""What the night's page and the trend's page share: the document, and its tiles, figures and cards."""

from collections.abc import Iterable
from html import escape

from edge import __version__
from edge.report.style import CSS
from edge.report.text import plain

WIDTH, HEIGHT = 1000, 100  # of a chart's drawing, which is stretched to fit
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
_SIMULATED = '<p class="simulated"><b>SIMULATED</b> &nbsp;This is not a real person.</p>'


def document(name: str, heading: str, explanation: str, body: str, *, simulated: bool) -> str:
    """`name` and `explanation` are text; `heading` and `body` are HTML."""
    name = escape(plain(name))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{"SIMULATED: " * simulated}{name}, {heading}</title>
<style>{CSS}</style>
</head>
<body>
{_SIMULATED * simulated}
<header>
<h1><bdi>{name}</bdi></h1>
<p>{heading}</p>
<p class="note">{escape(explanation)}</p>
</header>
<main>
{body}
</main>
<footer>
<p><b>vitald is not a medical device.</b> These are a radar's estimates, and can be wrong. Do not use them to
diagnose, treat or watch over anyone. Sleep is estimated, and disturbed breathing is not a test for sleep
apnoea.</p>
<p>Made by vitald {__version__}.</p>
</footer>
</body>
</html>
"""


def chart(
    size: str, label: str, marks: str, levels: Iterable[tuple[float, str]], ticks: list[tuple[float, str]]
) -> str:
    """Each level and tick has its share of the way up or across. They are HTML, so they keep their size."""
    scale = "".join(f'<span style="bottom:{share:.1%}">{text}</span>' for share, text in levels)
    times = "".join(f'<span style="left:{share:.2%}">{text}</span>' for share, text in ticks)
    return (
        f'<div class="chart {size}"><div class="y" aria-hidden="true">{scale}</div>'
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="{label}">{marks}</svg>'
        f'<div class="x{" many" * (len(ticks) > 4)}" aria-hidden="true">{times}</div></div>'
    )


def alert(title: str, detail: str) -> str:
    return f'<p class="alert"><b>{title}</b> {detail}</p>'


def tile(tone: str, title: str, value: str, unit: str, detail: str) -> str:
    return (
        f'<div class="{tone}"><dt>{title}</dt>'
        f'<dd><b>{value}</b> <span class="note">{unit}</span> <small>{detail}</small></dd></div>'
    )


def figure(tone: str, title: str, caption: str, drawing: str) -> str:
    return f'<figure class="{tone}"><figcaption><h3>{title}</h3>{caption}</figcaption>{drawing}</figure>\n'


def key(tone: str, name: str) -> str:
    return f'<small class="key"><i class="{tone}"></i>{name}</small>'


def card(title: str, rows: list[str], remark: str = "") -> str:
    return f'<div class="card"><h3>{title}</h3><table>{"".join(rows)}</table>{note(remark)}</div>\n'


def row(name: str, value: str) -> str:
    return f'<tr><th scope="row">{name}</th><td>{value}</td></tr>'


def note(text: str) -> str:
    return f'<p class="note">{text}</p>' if text else ""
