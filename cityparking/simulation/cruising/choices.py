"""How a driver without the app makes up her mind: which faces to try, in which order, and what to ask of a slot.

She takes a free slot if its gain is at least what driving on is worth. That is worked out backwards: over the faces
that she has in mind, her hopes, and then over the slots that are left on her arc.
"""

import numpy as np

from cityparking.model.driver import Visit, gain_elsewhere, gain_from, most_worth, visit_to, worth_at
from cityparking.simulation.cruising.directions import hours_to
from cityparking.simulation.cruising.world import MOST_HOPES, Traffic, World
from cityparking.support.compiled import formula

_HOURS_A_TRY = 1 / 60  # the usual drive from one face to another
_DISAPPOINTMENT = 0.5  # a face that has failed her is likely to be worse today than usual
_SPREAD = 0.75  # a step along a kerb adds less than a step to the walk, since the door is often beside its middle
_ROUNDING = 1e-9  # as a share of the value of her visit


@formula
def beats(world: World, driver: int, gain: float, other: float) -> bool:
    """Tell whether a gain is above another by more than rounding. Equal options are common, and must stay equal."""
    return bool(gain > other + _ROUNDING * world.drivers.value[driver])


@formula
def _usual_visit(world: World, driver: int, hour: int, place: int, walk: float) -> Visit:
    """Work out a visit at the price that she expects."""
    price = world.posted[place] + world.usual_surcharge[hour, world.faces.of_place[place]]
    return visit_to(world.drivers, world.board.charges, driver, place, walk, price, world.drivers.arrival[driver])


@formula
def pick_hopes(world: World, traffic: Traffic, row: int) -> None:
    """Fill in the faces that she has in mind, from the most gainful, and what giving up is worth."""
    car, hopes, cheapest = traffic.car[row], traffic.hopes[row], np.inf
    car.hope_count = _shortlist_faces(world, traffic, car.driver, car.hour)
    for count, hope in enumerate(traffic.shortlist[: car.hope_count]):
        hope.passed_at, hope.had_a_slot, cheapest = -np.inf, False, min(cheapest, hope.bill)
        at = count
        while at and beats(world, car.driver, hope.gain, hopes[at - 1].gain):
            hopes[at], at = hopes[at - 1], at - 1
        hopes[at] = hope
    car.fallback = gain_elsewhere(world.drivers, cheapest if car.hope_count else 0.0)


@formula
def _shortlist_faces(world: World, traffic: Traffic, driver: int, hour: int) -> int:
    """List the faces with the most promise, and give their number."""
    drivers, nearby, listed = world.drivers, world.nearby, traffic.shortlist
    goal, a_try, count, to_beat = drivers.goal[driver], world.search_cost[driver] * _HOURS_A_TRY, 0, -np.inf
    for entry in range(nearby.first_entry[goal], nearby.first_entry[goal + 1]):
        face, nearest = nearby.face[entry], nearby.nearest[entry]
        if most_worth(drivers, driver, nearest) <= max(to_beat + a_try, 0.0):
            break
        place, chance = world.typical[face], world.expected.chance[hour, face]
        if worth_at(drivers, driver, place, nearest) - a_try / chance <= to_beat:
            continue
        visit = _usual_visit(world, driver, hour, place, nearest)
        if visit.gain == -np.inf:
            continue
        # The free slot is seldom the nearest. But she takes none that is worth less than its bill.
        worth = visit.worth - drivers.cost[driver] * _beyond_the_nearest(world, hour, face)
        gain = gain_from(drivers, max(worth, (visit.worth + visit.bill) / 2), visit.bill)
        promise = gain - a_try / chance
        if not beats(world, driver, promise, to_beat):
            continue
        count = min(count + 1, MOST_HOPES)
        at = count - 1
        while at and beats(world, driver, promise, listed[at - 1].promise):
            listed[at], at = listed[at - 1], at - 1
        hope = listed[at]
        hope.face, hope.bill, hope.gain, hope.chance, hope.promise = face, visit.bill, gain, chance, promise
        if count == MOST_HOPES:
            to_beat = listed[count - 1].promise
    return count


@formula
def _beyond_the_nearest(world: World, hour: int, face: int) -> float:
    """Give the metres by which a face's nearest free slot is usually farther than its nearest slot."""
    slots = world.faces.slots[face]
    free = 1 + (slots - 1) * world.expected.beside[hour, face]
    return float(_SPREAD * world.faces.pitch[face] * (slots - free) / (free + 1))


@formula
def weigh_hopes(world: World, traffic: Traffic, row: int, arc: int, now: float) -> None:
    """Work out each hope's prospect: the worth of trying it, and then the less gainful ones in the best order.

    She is at the end of `arc`, or has not come yet if that is -1. What she saw of a face fades into what is usual.
    """
    car = traffic.car[row]
    for number in range(car.hope_count - 1, -1, -1):
        hope, otherwise = traffic.hopes[row, number], _best_after(world, traffic, row, number)
        chance = hope.chance
        if hope.passed_at > -np.inf and hope.gain > otherwise:
            away = now + min(hours_to(world.directions, arc, hope.face), 1.0) - hope.passed_at
            chance += (hope.had_a_slot - chance) * np.exp(-world.expected.renewal[car.hour, hope.face] * away)
        hope.otherwise, hope.prospect = otherwise, otherwise + chance * max(hope.gain - otherwise, 0.0)


@formula
def _best_after(world: World, traffic: Traffic, row: int, number: int) -> float:
    """Give what it is worth to drive on from one hope to the best of the later ones, or to give up."""
    car, face, faces = traffic.car[row], traffic.hopes[row, number].face, world.faces
    cost, best = world.search_cost[car.driver], car.fallback
    for later in traffic.hopes[row, number + 1 : car.hope_count]:
        if later.gain <= best:
            break
        if faces.home[later.face] == faces.home[face]:
            best = max(best, later.prospect)
        elif later.prospect - cost * faces.hours_left[face] > best:
            hours = hours_to(world.directions, faces.home[face], later.face)
            if hours < np.inf:
                best = max(best, later.prospect - cost * (faces.hours_left[face] + hours))
    return float(best)


@formula
def _suppose_her_arc_fails(world: World, traffic: Traffic, row: int) -> None:
    """Mark the hopes on her arc as passed and full. She corrects that if she sees a slot there."""
    car, roads, last_face = traffic.car[row], world.roads, -1
    for at in range(roads.first_pass[car.arc], roads.first_pass[car.arc + 1]):
        face = world.faces.of_place[roads.pass_place[at]]
        if face == last_face:
            continue
        last_face = face
        for hope in traffic.hopes[row, : car.hope_count]:
            if hope.face == face and hope.passed_at < car.entered:
                is_new = hope.passed_at == -np.inf
                hope.ceiling = np.inf if is_new else hope.gain if hope.had_a_slot else -np.inf
                hope.had_a_slot, hope.passed_at = False, car.entered + roads.pass_hours[at]
                hope.chance *= _DISAPPOINTMENT


@formula
def _pick_target(world: World, traffic: Traffic, row: int) -> float:
    """Choose where to go if her arc has nothing for her, and give what that is worth."""
    car = traffic.car[row]
    _suppose_her_arc_fails(world, traffic, row)
    weigh_hopes(world, traffic, row, car.arc, car.entered + world.roads.hours[car.arc])
    best, car.target = car.fallback, -1
    for hope in traffic.hopes[row, : car.hope_count]:
        if beats(world, car.driver, hope.prospect, max(hope.otherwise, best)):
            hours = hours_to(world.directions, car.arc, hope.face)
            from_here = hope.prospect - world.search_cost[car.driver] * hours if hours < np.inf else -np.inf
            if beats(world, car.driver, from_here, best):
                best, car.target = from_here, hope.face
    return float(best)


@formula
def measure_arc(world: World, traffic: Traffic, row: int, arc: int, least_gain: float) -> None:
    """Look up the walk from each pass of an arc. It is `inf` on a face that cannot give her `least_gain`."""
    roads, last_face, first_walk = world.roads, -1, -1
    for number, place in enumerate(roads.pass_place[roads.first_pass[arc] : roads.first_pass[arc + 1]]):
        face = world.faces.of_place[place]
        if face != last_face:
            last_face, first_walk = face, _first_walk(world, traffic.car[row].driver, face, least_gain)
        traffic.walk[row, number] = (
            np.inf if first_walk < 0 else world.nearby.walk[first_walk + world.faces.rank[place]]
        )


@formula
def _first_walk(world: World, driver: int, face: int, least_gain: float) -> int:
    nearby, goal = world.nearby, world.drivers.goal[driver]
    for entry in range(nearby.first_entry[goal], nearby.first_entry[goal + 1]):
        if beats(world, driver, least_gain, most_worth(world.drivers, driver, nearby.nearest[entry])):
            break
        if nearby.face[entry] == face:
            return int(nearby.first_walk[entry])
    return -1


@formula
def plan_arc(world: World, traffic: Traffic, row: int) -> None:
    """Work out what she asks of each slot on her arc, which is measured, and where she stops looking."""
    car, roads, faces = traffic.car[row], world.roads, world.faces
    first, cost = roads.first_pass[car.arc], world.search_cost[car.driver]
    # The drive to her first choice is no search, so time costs nothing until she has arrived.
    began, later = world.drivers.arrival[car.driver] - car.entered, roads.hours[car.arc]
    onward = _pick_target(world, traffic, row)
    car.next_pass, car.stop_pass = first, roads.first_pass[car.arc + 1]
    # What driving on is worth: if this slot is free, if its face is full, and if that has room somewhere.
    if_free = if_full = if_room = onward
    last_face, ceiling = -1, np.inf
    for at in range(car.stop_pass - 1, first - 1, -1):
        place, time = roads.pass_place[at], max(roads.pass_hours[at], began)
        face, lost, later = faces.of_place[place], cost * (later - time), time
        if face != last_face:
            last_face, ceiling = face, _ceiling_of(traffic, row, face)
            if_free = if_full = if_room = onward
        if_free, if_full, if_room = if_free - lost, max(if_full - lost, car.fallback), max(if_room - lost, car.fallback)
        if beats(world, car.driver, car.fallback, if_free):
            if_free, car.stop_pass, car.target = car.fallback, at + 1, -1
        visit = _usual_visit(world, car.driver, car.hour, place, traffic.walk[row, at - first])
        traffic.least_gain[row, at - first] = if_free if visit.bill < np.inf else np.inf
        if visit.gain > -np.inf:
            gain, chance = min(visit.gain, ceiling), _chance_beside(world, car.hour, place)
            if_free += chance * max(gain - if_free, 0.0)
            if_room += max(chance, 1 / faces.places[face]) * max(gain - if_room, 0.0)
        onward = if_full + world.expected.chance[car.hour, face] * (if_room - if_full)


@formula
def _ceiling_of(traffic: Traffic, row: int, face: int) -> float:
    for hope in traffic.hopes[row, : traffic.car[row].hope_count]:
        if hope.face == face:
            return float(hope.ceiling)
    return np.inf


@formula
def _chance_beside(world: World, hour: int, place: int) -> float:
    """Give the chance that a place has a free slot if another of its face has. Those by a door are free least often."""
    expected, face = world.expected, world.faces.of_place[place]
    slots = world.board.first_slot[place + 1] - world.board.first_slot[place]
    free = max(slots - expected.taken[hour, place], 0.0)
    return float(min(free * expected.beside[hour, face] / max(expected.free[hour, face], 1e-9), 1.0))


@formula
def remember_slot(world: World, traffic: Traffic, row: int, place: int, gain: float) -> None:
    """Note a free slot that she passes by, since she may come back for it."""
    for hope in traffic.hopes[row, : traffic.car[row].hope_count]:
        if hope.face == world.faces.of_place[place] and hope.passed_at > -np.inf:
            hope.gain, hope.had_a_slot = max(gain, hope.gain) if hope.had_a_slot else gain, True
