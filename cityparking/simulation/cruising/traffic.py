"""All the cars, by one clock. Each looks at a slot at the moment that it passes, so the first of two gets it."""

from cityparking.simulation.by_app import take_the_best
from cityparking.simulation.cruising.driving import DONE, arrive, drive
from cityparking.simulation.cruising.world import Traffic, World
from cityparking.simulation.slots import advance_clock
from cityparking.support.arrays import Ints
from cityparking.support.compiled import formula, lean_kernel
from cityparking.support.heap import pop, push
from cityparking.support.references import by_reference


@lean_kernel
def move_traffic(whole_world: World, all_traffic: Traffic, arriving: Ints, until: float) -> tuple[int, bool]:
    """Let these drivers come, and then move time on to `until`.

    Give how many came, and whether all is done. It is not if the room for legs ran out.
    """
    world, traffic = by_reference(whole_world), by_reference(all_traffic)
    for turn, driver in enumerate(arriving):
        if not _run_until(world, traffic, world.drivers.arrival[driver]):
            return turn, False
        if world.has_app[driver]:
            take_the_best(world.board, traffic.slots, world.drivers, driver)
        else:
            row = traffic.spare[traffic.searching[0]]
            _queue(traffic, row, arrive(world, traffic, row, driver))
    return len(arriving), _run_until(world, traffic, until)


@formula
def _run_until(world: World, traffic: Traffic, now: float) -> bool:
    """Move the cars, and free the slots of those who leave. Give False if there is no room for another leg."""
    while traffic.leg_count[0] < len(traffic.legs.driver):
        if not traffic.searching[0] or traffic.looks_at[0] > now:
            advance_clock(world.board, traffic.slots, now)
            return True
        row = traffic.looking[0]
        traffic.searching[0] = pop(traffic.looks_at, traffic.looking, traffic.searching[0])
        # She drives on until it is another car's turn to look.
        until = min(now, traffic.looks_at[0]) if traffic.searching[0] else now
        _queue(traffic, row, drive(world, traffic, row, until))
    return False


@formula
def _queue(traffic: Traffic, row: int, next_look: float) -> None:
    """Queue a car for its next look, or give its row back if it is done."""
    if next_look == DONE:
        traffic.spare[traffic.searching[0]] = row
    else:
        traffic.searching[0] = push(traffic.looks_at, traffic.looking, traffic.searching[0], next_look, row)
