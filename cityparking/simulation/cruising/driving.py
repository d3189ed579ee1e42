"""One car on its way: the approach to her first choice, and then arc after arc, until she parks or gives up."""

import numpy as np

from cityparking.model.driver import visit_to
from cityparking.model.tastes import scrambled
from cityparking.simulation.by_app import note_if_priced_out
from cityparking.simulation.cruising.choices import beats, measure_arc, pick_hopes, plan_arc, remember_slot, weigh_hopes
from cityparking.simulation.cruising.directions import hours_to, turn_towards
from cityparking.simulation.cruising.world import MOST_APPROACH_ARCS, Traffic, World
from cityparking.simulation.slots import advance_clock, park
from cityparking.support.compiled import formula

DONE = np.inf  # in place of the time of a car's next look


@formula
def arrive(world: World, traffic: Traffic, row: int, driver: int) -> float:
    """Bring a driver to her first choice, where her search begins. Give the time of her next look."""
    car, faces, now = traffic.car[row], world.faces, world.drivers.arrival[driver]
    car.driver, car.hour = driver, min(int(now), len(world.expected.chance) - 1)
    pick_hopes(world, traffic, row)
    if car.hope_count == 0:
        note_if_priced_out(world.board, traffic.slots, world.drivers, driver)
        return DONE
    weigh_hopes(world, traffic, row, -1, now)
    face, prospect = -1, -np.inf
    for hope in traffic.hopes[row, : car.hope_count]:
        if beats(world, driver, hope.prospect, prospect):
            face, prospect = hope.face, hope.prospect
    # Where she comes from is chance, but the same under every mechanism.
    dice = int(np.int64(scrambled(int(now * 1e9), world.drivers.goal[driver]) >> np.uint64(8)))
    stops = faces.first_stop[face + 1] - faces.first_stop[face]
    car.arc = faces.stop_arc[faces.first_stop[face] + dice % stops]
    for arc in traffic.approach[: _trace_approach(world, traffic, car.arc, face, dice // stops)][::-1]:
        if _parks_on_the_way(world, traffic, row, arc, prospect):
            return DONE
    measure_arc(world, traffic, row, car.arc, car.fallback)
    car.entered = now - _hours_to_the_nearest(world, traffic, row, face)
    plan_arc(world, traffic, row)
    return drive(world, traffic, row, now)


@formula
def _trace_approach(world: World, traffic: Traffic, last_arc: int, face: int, dice: int) -> int:
    """List, backwards, arcs that lead straight to a face, and give their number. At each junction, dice pick one."""
    directions, roads, arc, metres = world.directions, world.roads, last_arc, 0.0
    for count in range(MOST_APPROACH_ARCS):
        turns, came_from = directions.before[directions.first_before[arc] : directions.first_before[arc + 1]], -1
        for way in range(len(turns)):
            turn = turns[(dice + way) % len(turns)]
            earlier = directions.arc_of_turn[turn]
            may_be_driven = roads.turn_hours[turn] == 0 and earlier != last_arc
            is_near = hours_to(directions, earlier, face) < np.inf
            if may_be_driven and is_near and turn_towards(directions, roads, earlier, face) == turn:
                came_from = earlier
        if came_from < 0 or metres >= roads.approach:
            return count
        traffic.approach[count], arc, dice = came_from, came_from, dice // len(turns)
        metres += roads.metres[arc]
    return MOST_APPROACH_ARCS


@formula
def _parks_on_the_way(world: World, traffic: Traffic, row: int, arc: int, prospect: float) -> bool:
    """Let her take any slot on an arc of her approach that is as good as the prospect of her first choice."""
    roads, now = world.roads, world.drivers.arrival[traffic.car[row].driver]
    measure_arc(world, traffic, row, arc, prospect)
    for number, place in enumerate(roads.pass_place[roads.first_pass[arc] : roads.first_pass[arc + 1]]):
        walk = traffic.walk[row, number]
        if walk < np.inf and _parks_at(world, traffic, row, place, walk, prospect, now):
            return True
    return False


@formula
def _hours_to_the_nearest(world: World, traffic: Traffic, row: int, face: int) -> float:
    """Give the time from the start of her arc to the place of a face that is nearest to her goal."""
    roads, arc, nearest, hours = world.roads, traffic.car[row].arc, np.inf, 0.0
    for at in range(roads.first_pass[arc], roads.first_pass[arc + 1]):
        walk = traffic.walk[row, at - roads.first_pass[arc]]
        if world.faces.of_place[roads.pass_place[at]] == face and walk < nearest:
            nearest, hours = walk, roads.pass_hours[at]
    return hours


@formula
def drive(world: World, traffic: Traffic, row: int, until: float) -> float:
    """Drive a car along its arc, at most to `until`. Give the time of its next look."""
    car, roads = traffic.car[row], world.roads
    first, arrival = roads.first_pass[car.arc], world.drivers.arrival[car.driver]
    for at in range(car.next_pass, car.stop_pass):
        now, least_gain = max(car.entered + roads.pass_hours[at], arrival), traffic.least_gain[row, at - first]
        if now > arrival + roads.longest_search:
            break
        if least_gain == np.inf:
            continue
        if now > until:
            car.next_pass = at
            return float(now)
        advance_clock(world.board, traffic.slots, now)
        if _parks_at(world, traffic, row, roads.pass_place[at], traffic.walk[row, at - first], least_gain, now):
            _log_leg(world, traffic, row, now)
            return DONE
    return _turn_or_give_up(world, traffic, row)


@formula
def _turn_or_give_up(world: World, traffic: Traffic, row: int) -> float:
    """End an arc that had nothing for her. Give the time of her next look."""
    car, roads = traffic.car[row], world.roads
    arrival, end = world.drivers.arrival[car.driver], car.entered + roads.hours[car.arc]
    if car.target < 0:
        end = car.entered + (roads.pass_hours[car.stop_pass - 1] if car.stop_pass > roads.first_pass[car.arc] else 0.0)
    if car.target < 0 or end >= arrival + roads.longest_search:
        traffic.gave_up[car.driver] = True
        _log_leg(world, traffic, row, min(max(end, arrival), arrival + roads.longest_search))
        return DONE
    _log_leg(world, traffic, row, end)
    turn = turn_towards(world.directions, roads, car.arc, car.target)
    car.arc, car.entered = roads.next[turn], end + roads.turn_hours[turn]
    measure_arc(world, traffic, row, car.arc, car.fallback)
    plan_arc(world, traffic, row)
    return float(car.entered)


@formula
def _parks_at(world: World, traffic: Traffic, row: int, place: int, walk: float, least_gain: float, now: float) -> bool:
    """Let her look at a place, and park there if it has a slot that is good enough."""
    driver, price = traffic.car[row].driver, traffic.slots.offer[place]
    if price == np.inf:
        return False
    visit = visit_to(world.drivers, world.board.charges, driver, place, walk, price, now)
    if not beats(world, driver, least_gain, visit.gain):
        park(world.board, traffic.slots, driver, place, walk, visit, now)
        return True
    if visit.gain > -np.inf:
        remember_slot(world, traffic, row, place, visit.gain)
    return False


@formula
def _log_leg(world: World, traffic: Traffic, row: int, now: float) -> None:
    """Record the part of her arc that she has searched."""
    car, legs, leg = traffic.car[row], traffic.legs, traffic.leg_count[0]
    arrival, hours = world.drivers.arrival[car.driver], world.roads.hours[car.arc]
    traffic.hours[car.driver] = now - arrival
    if now > max(arrival, car.entered):
        start, end = max(arrival - car.entered, 0.0) / hours, min((now - car.entered) / hours, 1.0)
        legs.driver[leg], legs.road[leg], legs.clock[leg] = car.driver, world.roads.road[car.arc], now
        legs.start[leg], legs.end[leg], legs.metres[leg] = start, end, (end - start) * world.roads.metres[car.arc]
        traffic.leg_count[0] += 1
