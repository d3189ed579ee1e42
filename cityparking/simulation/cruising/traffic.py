"""Cars moving by the clock. Each looks at a slot at the moment that it passes, so the first of two gets it."""

from typing import NamedTuple

import numpy as np

from cityparking.model.searches import Legs
from cityparking.model.tastes import scrambled
from cityparking.simulation.bills import bill_for
from cityparking.simulation.by_app import take_the_best
from cityparking.simulation.cruising.choices import measure_arc, pick_hopes, plan_arc, weigh_hopes, worth_at
from cityparking.simulation.cruising.directions import hours_to, turn_towards
from cityparking.simulation.cruising.world import Cars, World, no_cars
from cityparking.simulation.slots import RunState, park, set_free
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.compiled import formula, lean_kernel
from cityparking.support.heap import pop, push
from cityparking.support.references import by_reference

SEARCHING, PARKED, LEGS = range(3)
_MOST_APPROACH_ARCS = 8


class Traffic(NamedTuple):
    """What changes as cars search, beside the slots themselves."""

    cars: Cars
    counts: Ints  # of the cars that are searching, of those that are parked, and of the legs
    looks_at: Floats  # a heap of the times at which the searching cars next look
    looking: Ints  # their rows
    leaves_at: Floats  # a heap of the times at which the parked cars leave
    leaving: Ints  # their slots
    hours: Floats  # over drivers: spent searching
    gave_up: Bools
    legs: Legs
    approach: Ints  # scratch room for the arcs of an approach
    periods: Floats  # scratch room for choosing by app


def no_traffic(world: World) -> Traffic:
    """Give the traffic before anyone has come."""
    drivers = len(world.has_app)
    return Traffic(
        cars=no_cars(drivers, world.roads),
        counts=np.zeros(3, np.int64),
        looks_at=np.empty(drivers),
        looking=np.empty(drivers, np.int64),
        leaves_at=np.empty(drivers),
        leaving=np.empty(drivers, np.int64),
        hours=np.zeros(drivers),
        gave_up=np.zeros(drivers, np.bool_),
        legs=Legs(*np.empty((2, drivers), np.int64), *np.empty((4, drivers))),
        approach=np.empty(_MOST_APPROACH_ARCS, np.int64),
        periods=np.empty(max(1, len(world.rules.first_limit) - 1)),
    )


@lean_kernel
def move_traffic(world: World, state: RunState, traffic: Traffic, arriving: Ints, until: float) -> int:
    """Let these drivers come, and then move time on to `until`.

    Give how many came before the room for legs ran out, or -1 if all is done.
    """
    return _move(by_reference(world), by_reference(state), by_reference(traffic), arriving, until)


@formula
def _move(world: World, state: RunState, traffic: Traffic, arriving: Ints, until: float) -> int:
    for turn, driver in enumerate(arriving):
        now = world.times.arrival[driver]
        if not _run_until(world, state, traffic, now):
            return turn
        if not world.has_app[driver]:
            _approach(world, state, traffic, driver)
            continue
        take_the_best(
            world.board,
            state,
            world.drivers,
            world.tastes,
            world.attention,
            world.rules,
            world.times,
            traffic.periods,
            driver,
        )
        if state.slot[driver] >= 0:
            _plan_to_leave(world, state, traffic, driver, now)
    return -1 if _run_until(world, state, traffic, until) else len(arriving)


@formula
def _run_until(world: World, state: RunState, traffic: Traffic, now: float) -> bool:
    """Move the cars, and free the slots of those who leave. Give False if there was no room left for legs."""
    counts = traffic.counts
    while counts[SEARCHING] and traffic.looks_at[0] <= now:
        if counts[LEGS] == len(traffic.legs.driver):
            return False
        time, row = traffic.looks_at[0], traffic.looking[0]
        counts[SEARCHING] = pop(traffic.looks_at, traffic.looking, counts[SEARCHING])
        until = min(now, traffic.looks_at[0]) if counts[SEARCHING] else now
        _go_on(traffic, row, _drive(world, state, traffic, row, max(time, until)))
    _free_the_slots(world, state, traffic, now)
    return bool(counts[LEGS] < len(traffic.legs.driver))


@formula
def _go_on(traffic: Traffic, row: int, time: float) -> None:
    """Queue a car for its next look, or give its row back if that is never."""
    if time < np.inf:
        traffic.counts[SEARCHING] = push(traffic.looks_at, traffic.looking, traffic.counts[SEARCHING], time, row)
    else:
        traffic.cars.spare[-1 - traffic.counts[SEARCHING]] = row


@formula
def _free_the_slots(world: World, state: RunState, traffic: Traffic, now: float) -> None:
    while traffic.counts[PARKED] and traffic.leaves_at[0] <= now:
        set_free(world.board, state, traffic.leaving[0], True)
        traffic.counts[PARKED] = pop(traffic.leaves_at, traffic.leaving, traffic.counts[PARKED])


@formula
def _plan_to_leave(world: World, state: RunState, traffic: Traffic, driver: int, now: float) -> None:
    leaves = max(now + world.times.stay[driver] - 1e-9, np.nextafter(now, np.inf))  # as in `times_from`
    traffic.counts[PARKED] = push(
        traffic.leaves_at, traffic.leaving, traffic.counts[PARKED], leaves, state.slot[driver]
    )


@formula
def _approach(world: World, state: RunState, traffic: Traffic, driver: int) -> None:
    """Bring a driver to her first choice. She may park on the way. Her search begins where she hoped to park."""
    cars, roads, faces, now = traffic.cars, world.roads, world.faces, world.times.arrival[driver]
    row = cars.spare[-1 - traffic.counts[SEARCHING]]
    car = cars.car[row]
    car.driver, car.hour = driver, min(int(now), len(world.expected.chance) - 1)
    pick_hopes(world, cars, row)
    if car.hopes == 0:
        return
    weigh_hopes(world, cars, row, -1, now)
    face, prospect = -1, -np.inf
    for hope in cars.hopes[row, : car.hopes]:
        if hope.prospect > prospect:
            face, prospect = hope.face, hope.prospect
    # Where she comes from is chance, but the same under every mechanism.
    chance = int(np.int64(scrambled(int(now * 1e9), world.drivers.goal[driver]) >> np.uint64(8)))
    stops = faces.first_stop[face + 1] - faces.first_stop[face]
    car.arc = faces.stop_arc[faces.first_stop[face] + chance % stops]
    for step in range(_trace_approach(world, traffic, car.arc, face, chance // stops) - 1, -1, -1):
        arc = traffic.approach[step]
        measure_arc(world, cars, row, arc, prospect)
        for at in range(roads.first_pass[arc + 1] - roads.first_pass[arc]):
            place, walk = roads.pass_place[roads.first_pass[arc] + at], cars.walk[row, at]
            if walk < np.inf and _takes(world, state, traffic, row, place, walk, prospect, now):
                return
    measure_arc(world, cars, row, car.arc, car.fallback)
    nearest = np.inf
    for at in range(roads.first_pass[car.arc], roads.first_pass[car.arc + 1]):
        walk = cars.walk[row, at - roads.first_pass[car.arc]]
        if faces.of_place[roads.pass_place[at]] == face and walk < nearest:
            nearest, car.entered = walk, now - roads.pass_hours[at]
    plan_arc(world, cars, row)
    _go_on(traffic, row, _drive(world, state, traffic, row, now))


@formula
def _trace_approach(world: World, traffic: Traffic, last_arc: int, face: int, chance: int) -> int:
    """List, backwards, arcs that lead straight to a face. At each junction, chance picks among them."""
    directions, roads, arc, metres = world.directions, world.roads, last_arc, 0.0
    for count in range(_MOST_APPROACH_ARCS):
        first, ways, came_from = (
            directions.first_before[arc],
            directions.first_before[arc + 1] - directions.first_before[arc],
            -1,
        )
        for way in range(ways):
            turn = directions.before[first + (chance + way) % ways]
            earlier = directions.arc_of_turn[turn]
            is_direct = (
                hours_to(directions, earlier, face) < np.inf and turn_towards(directions, roads, earlier, face) == turn
            )
            if is_direct and roads.turn_hours[turn] == 0 and earlier != last_arc:
                came_from = earlier
        if came_from < 0 or metres >= roads.approach:
            return count
        traffic.approach[count], arc, chance = came_from, came_from, chance // ways
        metres += roads.metres[arc]
    return _MOST_APPROACH_ARCS


@formula
def _drive(world: World, state: RunState, traffic: Traffic, row: int, until: float) -> float:
    """Drive a car along its arc, at most to `until`. Give the time of its next look, or `inf` if it is done."""
    cars, roads = traffic.cars, world.roads
    car = cars.car[row]
    driver, first, arrival = car.driver, roads.first_pass[car.arc], world.times.arrival[car.driver]
    deadline = arrival + roads.longest_search
    for at in range(car.at, car.stop):
        now = max(car.entered + roads.pass_hours[at], arrival)
        if now > deadline:
            break
        if cars.least_gain[row, at - first] == np.inf:
            continue
        if now > until:
            car.at = at
            return float(now)
        _free_the_slots(world, state, traffic, now)
        if _takes(
            world,
            state,
            traffic,
            row,
            roads.pass_place[at],
            cars.walk[row, at - first],
            cars.least_gain[row, at - first],
            now,
        ):
            _log_leg(world, traffic, row, now)
            return np.inf
    end = car.entered + roads.hours[car.arc]
    if car.target < 0 or end >= deadline:
        if car.target < 0:
            end = car.entered + (roads.pass_hours[car.stop - 1] if car.stop > first else 0.0)
        traffic.gave_up[driver] = True
        _log_leg(world, traffic, row, min(max(end, arrival), deadline))
        return np.inf
    _log_leg(world, traffic, row, end)
    turn = turn_towards(world.directions, roads, car.arc, car.target)
    car.arc, car.entered = roads.next[turn], end + roads.turn_hours[turn]
    measure_arc(world, cars, row, car.arc, car.fallback)
    plan_arc(world, cars, row)
    return float(car.entered)


@formula
def _takes(
    world: World, state: RunState, traffic: Traffic, row: int, place: int, walk: float, least_gain: float, now: float
) -> bool:
    """Let a driver look at a place, and park there if it has a slot that is good enough. Else she remembers it."""
    if state.cheapest[place] < 0:
        return False
    car = traffic.cars.car[row]
    driver, board, rules, stay = car.driver, world.board, world.rules, world.times.stay[car.driver]
    worth, bill = worth_at(world, driver, place, walk), bill_for(board, rules, place, state.offer[place], now, stay)
    if worth <= 0 or worth < bill:
        return False
    gain = worth - world.attention * bill
    if gain >= least_gain:
        park(board, state, driver, place, walk, bill)
        _plan_to_leave(world, state, traffic, driver, now)
        return True
    for hope in traffic.cars.hopes[row, : car.hopes]:
        if hope.face == world.faces.of_place[place] and hope.seen_at > -np.inf:
            hope.gain, hope.seen = max(gain, hope.gain) if hope.seen else gain, 1.0
    return False


@formula
def _log_leg(world: World, traffic: Traffic, row: int, now: float) -> None:
    """Record the part of her arc that a driver has searched."""
    car, legs, leg = traffic.cars.car[row], traffic.legs, traffic.counts[LEGS]
    arrival, hours = world.times.arrival[car.driver], world.roads.hours[car.arc]
    traffic.hours[car.driver] = now - arrival
    if now > max(arrival, car.entered):
        start, end = max(arrival - car.entered, 0.0) / hours, min((now - car.entered) / hours, 1.0)
        legs.driver[leg], legs.road[leg], legs.clock[leg] = car.driver, world.roads.road[car.arc], now
        legs.start[leg], legs.end[leg], legs.metres[leg] = start, end, (end - start) * world.roads.metres[car.arc]
        traffic.counts[LEGS] += 1
