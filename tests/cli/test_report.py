"""The report as a browser shows it, and names from a file that must stay text everywhere."""

import contextlib
import csv
import html
import io
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import degcore as dc
from degcore.cli import main

matplotlib = pytest.importorskip("matplotlib")

UNITS = [
    "<script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "$\\frac{a$",
    "_a &amp; b",
    "=1+1",
    "试样",
]
VALUE = '</pre><h1 id="x">wear'
FILE = "R&D's $x$ lamps.csv"
TAGS = {"html", "head", "meta", "title", "style", "body", "header", "h1", "h2", "section", "p", "pre", "span"}
TAGS |= {"b", "div", "figure", "img", "figcaption", "ul", "li", "table", "tr", "th", "td"}
TAGS |= {"caption", "thead", "tbody", "footer"}
# The report allows no script, so a page that frames it takes the measurements.
PROBE = """<!DOCTYPE html><body><iframe src="report.html" width="1100" height="700"></iframe><script>
onload = () => {
  const frame = document.querySelector("iframe"), page = frame.contentDocument;
  const all = selector => [...page.querySelectorAll(selector)];
  const spill = () => page.documentElement.scrollWidth - page.documentElement.clientWidth;
  const seen = {
    title: page.title, mode: page.compatMode, headings: all("h1").length, scripts: page.scripts.length,
    sections: Object.fromEntries(all("section").map(part => [part.id, part.innerText])),
    tops: all("section").map(part => part.getBoundingClientRect().top),
    pictures: all("img").map(image => [image.naturalWidth, image.width]),
    footer: all("footer")[0].innerText, headline: all("#answer > *")[1].innerText,
    border: frame.contentWindow.getComputedStyle(all(".headline")[0]).borderLeftWidth,
    rows: all("#answer tr").map(row => [...row.cells].map(cell => cell.innerText)),
    statuses: all(".checks b").map(mark => mark.innerText),
    captions: all("figure").map(figure => [figure.firstChild.alt, figure.lastChild.innerText]),
    fetched: frame.contentWindow.performance.getEntriesByType("resource").length, spill: [spill()],
  };
  frame.width = 360;
  frame.getBoundingClientRect();
  seen.spill.push(spill());
  seen.tallest_number = Math.max(...all("td.number").map(cell => {
    const range = page.createRange();
    range.selectNodeContents(cell);
    return range.getClientRects().length;
  }));
  document.body.textContent = JSON.stringify(seen);
};
</script>"""


def run(*words):
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        matplotlib.rc_context({"svg.fonttype": "none"}),
    ):
        assert main(list(map(str, words))) == 0, err.getvalue()
    return out.getvalue(), err.getvalue()


def save(file, rows):
    with open(file, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)
    return file


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder of a life report on hostile names, and what the command printed."""
    folder = tmp_path_factory.mktemp("report")
    wear = np.random.default_rng(0).gamma(20, 0.05, (len(UNITS), 6)).cumsum(axis=1).round(2)
    rows = [(unit, 100 * step, wear[n, step]) for n, unit in enumerate(UNITS) for step in range(6)]
    file = save(folder / FILE, [("unit", "hours", VALUE), *rows])
    options = ["--threshold", 9, "--units", "pooled", "--scale", "linear", "--value", VALUE]
    outputs = ["--report", folder / "report.html", "--plot", folder / "plot.svg"]
    return folder, *run("life", file, "--fleet", file, *options, *outputs)


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def drawn(file):
    texts = ElementTree.parse(file).iter("{http://www.w3.org/2000/svg}text")
    return {"".join(text.itertext()).lstrip("\N{ZERO WIDTH SPACE}") for text in texts}


def test_names_stay_text_and_the_page_stands_alone(made):
    page = Page(made[0] / "report.html")
    assert page.tags <= TAGS
    assert all(name in page.text for name in (*UNITS, VALUE, FILE))
    links = [value for name, value in page.attributes if name in ("src", "href") or name.startswith("on")]
    assert len(links) == 5 and all(link.startswith("data:image/png;base64,") for link in links)
    assert "url(" not in page.text


def test_names_stay_text_in_plots(made):
    folder, _, err = made
    assert set(UNITS) <= drawn(folder / "plot.svg")
    assert "Glyph" not in err and err.count("font lacks") <= 1


def test_names_stay_text_in_the_system_report(tmp_path):
    names = [*UNITS[:4], "a\x1bb"]
    (tmp_path / "plant.json").write_text(json.dumps({"parallel": names}))
    lives = save(tmp_path / "lives.csv", [names, *np.random.default_rng(0).exponential(9, (20, 5)).tolist()])
    outputs = ["--report", tmp_path / "a.html", "--plot", tmp_path / "a.svg"]
    run("system", tmp_path / "plant.json", lives, "--at", 9, *outputs)
    page = Page(tmp_path / "a.html")
    assert page.tags <= TAGS and all(name in page.text for name in UNITS[:4])
    assert {*UNITS[:4], "a b"} <= drawn(tmp_path / "a.svg")


def test_only_files_are_named_as_sources(tmp_path):
    file = save(tmp_path / "pulls.csv", [["strength"], *([x] for x in (9, 11, 12, 10.5))])
    run(
        "stress-strength",
        file,
        "--stress",
        "normal:5,1",
        "--model",
        "weibull",
        "--report",
        tmp_path / "a.html",
    )
    assert "<p>From pulls.csv</p>" in (tmp_path / "a.html").read_text("utf-8")


def test_names_stay_text_in_csv(made, tmp_path):
    dc.io.write_paths(dc.read_paths(made[0] / FILE), tmp_path / "a.csv")
    cells = {row[0] for row in csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())}
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert set(dc.read_paths(tmp_path / "a.csv").unit) == set(UNITS)


def chromium(profile, *words):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    resource = pytest.importorskip("resource")
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        pytest.skip("Chromium does not start under a limit on address space (ulimit -v)")
    # Chromium's sandbox does not start as root, as in most containers. The pages are this test's own.
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={profile}", *words]
    return subprocess.run([browser, *flags], capture_output=True, encoding="utf-8", timeout=300)


def test_printed_by_chromium(made, tmp_path):
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'a.pdf'}", (made[0] / "report.html").as_uri())
    printed = (tmp_path / "a.pdf").read_bytes()
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 4
    assert printed.count(b"/Subtype /Image") >= 5


def test_in_chromium(made, tmp_path):
    folder, out, err = made
    (folder / "probe.html").write_text(PROBE)
    done = chromium(
        tmp_path, "--allow-file-access-from-files", "--dump-dom", (folder / "probe.html").as_uri()
    )
    found = re.search(r"<body>(\{.*\})\s*</body>", done.stdout, re.DOTALL)
    assert found, done.stdout + done.stderr
    seen = json.loads(html.unescape(found[1]))

    sections = seen["sections"]
    assert [*sections] == ["answer", "plots", "checks", "details", "inputs", "options"]
    assert seen["tops"] == sorted(seen["tops"]) and seen["tops"][0] < 200
    assert (seen["headline"], seen["border"]) == (out.splitlines()[0], "4px")
    b10 = next(line for line in out.splitlines() if line.startswith("  B10 "))
    assert re.split(r"  +", b10.strip()) in seen["rows"] and "ok" in seen["statuses"]
    assert all(text.startswith(f"Figure {n}. {alt}.") for n, (alt, text) in enumerate(seen["captions"], 1))
    assert all(line.removeprefix("degcore: warning: ") in sections["answer"] for line in err.splitlines())
    assert all(name in sections["answer"] for name in UNITS) and VALUE in sections["inputs"]
    assert "--threshold\t9" in sections["options"] and dc.__version__ in seen["footer"]
    assert seen["title"].startswith(FILE)
    assert (seen["mode"], seen["headings"], seen["scripts"], seen["fetched"]) == ("CSS1Compat", 1, 0, 0)
    assert len(seen["pictures"]) == 5 and all(pixels >= shown > 400 for pixels, shown in seen["pictures"])
    assert seen["spill"] == [0, 0] and seen["tallest_number"] == 1
