"""Remake the example file, the runs that the manual quotes, and the pictures of life, weather and the report.

All the data are simulated. The picture of the report needs Chromium.
"""

import contextlib
import io
import re
import shlex
import subprocess
import tempfile
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt

import degcore as dc
from bench.studies.sums_thesis import IMAGES
from degcore import periodic, weather
from degcore.cli import main

ROOT = IMAGES.parents[1]
EXAMPLE = ROOT / "examples/resistors.csv"
# A command in a page, and then what it printed, down to the checks.
QUOTED = re.compile(r"(```sh\ndegcore ([^`]*)```\n\n```text\n)[^`]*")


def save(name, *plots, height=4):
    rows = len(plots) // 2
    figure, grid = plt.subplots(rows, 2, figsize=(11, height * rows), layout="constrained")
    for plot, ax in zip(plots, grid.flat, strict=True):
        plot(ax)
    figure.savefig(IMAGES / f"{name}.png", dpi=80)


def write_example():
    paths = dc.datasets.simulated_accelerated()
    rows = zip(paths.unit, paths.time, paths.value, paths.covariates["temp_c"], strict=True)
    lines = ["Resistor,Hours,Drift (%),Oven (C)", *(",".join(f"{x:g}" for x in row) for row in rows)]
    EXAMPLE.write_text("\n".join(lines) + "\n")


def rerun(quoted):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(shlex.split(quoted[2].replace("\\\n", ""))) == 0
    headline, *lines = re.split(r"\n\n(?:\[|Checks passed)", printed.getvalue())[0].splitlines()
    return quoted[1] + "\n".join([textwrap.fill(headline, 100), *lines, ""])


def photograph(page):
    flags = ["--headless", "--no-sandbox", "--hide-scrollbars", f"--user-data-dir={page.parent / 'profile'}"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--window-size=1000,1080", f"--screenshot={IMAGES / 'report.png'}"]
    subprocess.run(["chromium", *flags, page.as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    write_example()
    model = dc.fit_life(dc.read_paths(EXAMPLE), acceleration={"Oven (C)": "arrhenius"})
    life = model.life_distribution(5, at={"Oven (C)": 60})
    save("life", life.plot_paths, life.plot_curve, life.plot_acceleration, life.plot_probability, height=4.3)
    save("readme", life.plot_paths, life.plot_acceleration, height=3.6)
    daily = weather.daily_degradation(weather.simulated_site(), weather.ECP300A)
    model, total = weather.fit_seasonal_ar(daily), periodic.cumulative(daily)
    save("weather", model.plot, model.life_distribution(50).plot)
    save("periodic", total.plot, total.failure_probability(5 * total.mean, 5).plot)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("examples").symlink_to(EXAMPLE.parent)
        for page in (ROOT / "README.md", ROOT / "docs/life.md"):
            page.write_text(QUOTED.sub(rerun, page.read_text("utf-8")), "utf-8")
        photograph(Path("resistors.html").resolve())
