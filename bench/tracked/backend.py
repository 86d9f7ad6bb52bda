import os

import degcore as dc
from bench.peers import backend, life


class Fleet:
    """Ten times the units should cost ten times as much."""

    params = (10_000, 100_000)
    param_names = ("units",)

    def setup(self, units):
        self.tested, self.in_service = backend.readings(30, 40), backend.readings(units, 10, seed=1)

    def time_fleet_life(self, units):
        backend.fleet(self.tested, self.in_service)

    def peakmem_fleet_life(self, units):
        self.time_fleet_life(units)


class Logger:
    """The default fit of a hundred readings for each unit. `Reader` tracks the reading of such files."""

    params = ((15, 1000, 10_000), (False, True))
    param_names = ("units", "irregular")

    def setup(self, units, irregular):
        self.columns = backend.readings(units, 100, irregular=irregular)

    def time_fit_and_interval(self, units, irregular):
        backend.fit_and_interval(self.columns)

    def peakmem_fit_and_interval(self, units, irregular):
        self.time_fit_and_interval(units, irregular)


class ExactLife:
    params = (False, True)
    param_names = ("bounds",)

    def setup(self, bounds):
        self.leds = life.led_steps()[1]

    def time_quantiles(self, bounds):
        life.exact_life(self.leds, bounds)


class Command:
    """A whole process, on 15 units of 17 readings."""

    def setup(self):
        time, value, unit = backend.readings(15, 17, irregular=False)
        dc.io.write_paths(dc.Paths(time, value / 2, unit), "command.csv")
        self.life, self.bare = backend.command("command.csv", os.path.abspath("bytecode"))

    def time_life(self):
        self.life()

    def time_importing_numpy(self):
        self.bare()
