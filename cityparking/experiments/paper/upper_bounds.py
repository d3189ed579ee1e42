"""What the paper says that nobody can beat: each hard instance against every mechanism that its proof covers."""

from collections.abc import Iterator

import numpy as np

from cityparking.experiments.paper import instances
from cityparking.experiments.paper.instances import Instance
from cityparking.experiments.paper.measuring import Claim, Measured, RatioMeter, Row
from cityparking.mechanisms.catalogue import BUILT_IN
from cityparking.mechanisms.market import NotApplicableError

_ONLINE = {"goal", "type", "history"}  # nothing of those who are still to come
_BLIND = {"population", "forecast"}  # nothing of who is arriving, or who has parked


def proposition_10(meter: RatioMeter, _: np.random.Generator) -> Iterator[Row]:
    """Take the worse of two futures that begin alike."""
    spread = 1000.0
    for words, bound, futures in (
        ("3/4 on an interval", 3 / 4, instances.either_end(24)),
        ("α/(2α − 1), which tends to 1/2", spread / (2 * spread - 1), instances.maybe_a_second_wave(24, spread)),
    ):
        for name, _randomised in _covered(meter, futures[0], _ONLINE):
            # Both futures meet the same draws, so the bound holds for the sample means with no margin.
            worse = Measured(min(meter.as_listed(future, name).value for future in futures))
            yield Claim("Proposition 10", f"{name} gets at most {words}", most=bound).judge(futures[0].name, worse)


def proposition_12(meter: RatioMeter, _: np.random.Generator) -> Iterator[Row]:
    """See which slots a deterministic mechanism gives to low values, and send high values for just those."""
    slots, spread = 20, 10.0
    first_wave = instances.owners_return(slots, spread, [])
    for name, randomised in _covered(meter, first_wave, _ONLINE):
        if not randomised:
            taken = meter.runner(first_wave, name).run(np.arange(slots)).slot
            instance = instances.owners_return(slots, spread, taken[taken >= 0])
            claim = Claim("Proposition 12", f"{name} gets at most 1/α", most=1 / spread)
            yield claim.judge(instance.name, meter.as_listed(instance, name))


def proposition_15(meter: RatioMeter, _: np.random.Generator) -> Iterator[Row]:
    """Try every order on the mechanisms that know at most the population."""
    instance = instances.four_slots_on_a_line()
    for name, randomised in _covered(meter, instance, _BLIND):
        words, bound = ("is not optimal in the mean", 1 - 1e-6) if randomised else ("gets at most 5/6", 5 / 6)
        worst = Measured(meter.at_worst(instance, name).value)  # one bad draw already shows a mean below 1
        yield Claim("Proposition 15", f"{name} {words}", most=bound).judge(f"{instance.name}, worst order", worst)


def karps_triangle(meter: RatioMeter, rng: np.random.Generator) -> Iterator[Row]:
    """Run random triangles. The i-th slot to drop out is taken with at most the chance 1/n + … + 1/(n − i + 1)."""
    size = 60
    bound = float(np.minimum(np.cumsum(1 / np.arange(size, 0, -1)), 1).mean())
    triangles = [instances.triangle(size, rng) for _ in range(30)]
    for name, _ in _covered(meter, triangles[0], _ONLINE):
        claim = Claim("Karp et al.", f"{name} gets at most {bound:.3f}, which tends to 1 − 1/e", most=bound)
        yield claim.judge(triangles[0].name, meter.over_instances(triangles, name))


def _covered(meter: RatioMeter, instance: Instance, allowed: set[str]) -> Iterator[tuple[str, bool]]:
    """Name the catalogue's mechanisms that apply here and need no more than this, and say if each is randomised."""
    for name, family in BUILT_IN.items():
        if allowed.issuperset(family.needs):
            try:
                runner = meter.runner(instance, name)
            except NotApplicableError:
                continue
            yield name, runner.randomised
