import os

import numpy as np

import degcore as dc
from degcore.io._table.table import read_table

FORMS = ("long", "decimal commas", "dated", "wide", "transposed")
SIZES = (30_000, 300_000)


def write(file, form, size):
    """`size` readings, a hundred to each unit. Returns their values, unit by unit."""
    values = np.random.default_rng(0).gamma(4, 0.25, (size // 100, 100)).cumsum(axis=1).round(4)
    names, times = [f"U{unit:06}" for unit in range(len(values))], 250 * np.arange(100)
    if form == "dated":
        times = np.datetime64("2020-01-01T00:00") + times.astype("m8[h]")
    times, cells = times.astype(str).tolist(), values.astype(str).tolist()
    if form == "wide":
        rows = zip(
            ["time", *times], *([name, *row] for name, row in zip(names, cells, strict=True)), strict=True
        )
    elif form == "transposed":
        rows = [["unit", *times], *([name, *row] for name, row in zip(names, cells, strict=True))]
    else:
        rows = [("unit", "time", "wear")]
        for name, row in zip(names, cells, strict=True):
            rows += zip([name] * 100, times, row, strict=True)
    text = "\n".join(map(",".join, rows))
    with open(file, "w") as stream:
        stream.write(text.replace(",", ";").replace(".", ",") if form == "decimal commas" else text)
    return values.ravel()


class Reader:
    """Ten times the readings should cost ten times as much."""

    params = (FORMS, SIZES)
    param_names = ("form", "readings")

    def setup_cache(self):
        # The files are written in a process of their own, so that they add nothing to the peak memory.
        for form in FORMS:
            for size in SIZES:
                np.save(f"{form}{size}.npy", write(f"{form}{size}.csv", form, size))
        return os.getcwd()

    def time_table(self, folder, form, size):
        read_table(f"{folder}/{form}{size}.csv")

    def time_paths(self, folder, form, size):
        dc.read_paths(f"{folder}/{form}{size}.csv")

    def peakmem_paths(self, folder, form, size):
        self.time_paths(folder, form, size)

    def track_misread_values(self, folder, form, size):
        paths = dc.read_paths(f"{folder}/{form}{size}.csv")
        return int((paths.value != np.load(f"{folder}/{form}{size}.npy")).sum())

    track_misread_values.unit = "values"
