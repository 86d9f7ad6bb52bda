"""Write simulated weather in the formats that users have."""

import numpy as np


def write_table(path, site, header="time,temperature,humidity,uv"):
    columns = (
        np.datetime_as_string(site.time, "m"),
        site.temperature.round(2),
        site.humidity.round(1),
        site.uv.round(5),
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    path.write_text("\n".join([header, *("{},{},{},{}".format(*row) for row in rows)]))
    return path


def write_surfrad(path, day, *, longitude=-105.0, uv_flag=0, doubtful=()):
    """One UTC day of 3-minute readings at 20 C and 50%, with 100 mW/m2 of UV from 16:00 to 22:00."""
    date, lines = np.datetime64(day).item(), [" Somewhere", f"   40.00 {longitude:.2f} 1000 m version 1"]
    for minute in range(0, 1440, 3):
        lit, pairs = 16 * 60 < minute <= 22 * 60, ["0.0 0"] * 20
        pairs[0] = f"{800 if lit else -1.8} 0"
        pairs[10] = "-9999.9 1" if uv_flag else f"{100 if lit else -0.1} 0"
        pairs[15], pairs[16] = "55.0 2" if minute in doubtful else "20.0 0", "50.0 0"
        lines.append(
            f" {date:%Y %j %m %d} {minute // 60} {minute % 60} {minute / 60:.3f} 90.0 {' '.join(pairs)}"
        )
    path.write_text("\n".join(lines) + "\n")
    return path


def write_nsrdb(path, site, *, latitude=40.0, zone=-7, in_utc=False):
    """The global irradiance is 5,000 times the UV."""
    stamps = (site.time - np.timedelta64(int(60 * zone * in_utc), "m")).astype("M8[m]").tolist()
    lines = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
        f"NSRDB,1,{latitude},-105.0,{0 if in_utc else zone},1000,{zone}",
        "Year,Month,Day,Hour,Minute,GHI,Relative Humidity,Temperature,Wind Speed",
    ]
    rows = zip(stamps, site.uv.tolist(), site.humidity.tolist(), site.temperature.tolist(), strict=True)
    lines += [
        f"{t.year},{t.month},{t.day},{t.hour},{t.minute},{5000 * u:.2f},{h:.1f},{c:.2f},2"
        for t, u, h, c in rows
    ]
    path.write_text("\n".join(lines) + "\n")
    return path


def speed(temp_c, rh, uv):
    """Age an hour. The loss is the root of the age."""
    return 0.02 * uv**0.7 * np.exp(0.3 * 11604.518 * (1 / 333.15 - 1 / (temp_c + 273.15)) + 0.01 * (rh - 50))


def chamber_readings(spread=0.2, seed=0, names=("uv", "temp_c", "rh")):
    """Columns for four units under each of eight steady conditions."""
    rng, hours = np.random.default_rng(seed), np.arange(0, 2001, 200.0)
    cells = [np.repeat(grid.ravel(), 4) for grid in np.meshgrid([0.2, 1.0], [30.0, 65], [30.0, 80])]
    paces = speed(*cells[1:], cells[0]) * np.exp(spread * rng.standard_normal(32))
    loss = np.sqrt(np.outer(paces, hours)) + rng.normal(0, 0.005, (32, hours.size)) * (hours > 0)
    frame = {"hours": np.tile(hours, 32), "loss": loss.ravel(), "id": np.arange(32).repeat(hours.size)}
    return frame | {name: cell.repeat(hours.size) for name, cell in zip(names, cells, strict=True)}
