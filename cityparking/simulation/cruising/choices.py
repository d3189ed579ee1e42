"""How a driver without the app makes up her mind: which faces to try, in which order, and what to ask of a slot.

A slot's gain is its worth to her less the share of its price that she heeds. She takes a free slot if its gain is at
least what driving on is worth. That is worked out backwards: over the faces that she has in mind, and then over the
slots that are left on her arc.
"""

import numpy as np

from cityparking.model.tastes import extra_walk
from cityparking.model.valuations import worth_of
from cityparking.simulation.bills import bill_for
from cityparking.simulation.cruising.directions import hours_to
from cityparking.simulation.cruising.world import MOST_HOPES, Cars, World
from cityparking.support.compiled import formula

_HOURS_A_TRY = 1 / 60  # the usual drive from one face to another
_DISAPPOINTMENT = 0.5  # a face that has failed her is likely to be worse today than usual
_SPREAD = 0.75  # a step along a kerb adds less than a step to the walk, since the door is often beside its middle


@formula
def worth_at(world: World, driver: int, place: int, walk: float) -> float:
    """Give what a place is worth to a driver, and 0 if it is too far."""
    drivers = world.drivers
    if walk > drivers.reach[driver]:
        return 0.0
    extra = extra_walk(world.tastes, driver, place) if world.tastes.metres else 0.0
    return worth_of(drivers.value[driver], drivers.cost[driver], walk + extra)


@formula
def _usual_bill(world: World, driver: int, hour: int, place: int) -> float:
    surcharge = world.usual_surcharge[hour, world.faces.of_place[place]]
    arrival, stay = world.times.arrival[driver], world.times.stay[driver]
    return bill_for(world.board, world.rules, place, world.posted[place] + surcharge, arrival, stay)


@formula
def pick_hopes(world: World, cars: Cars, row: int) -> None:
    """Fill in the faces that she has in mind: those with the most gain, less the cost of trying until one is free."""
    car, hopes, nearby, faces = cars.car[row], cars.hopes[row], world.nearby, world.faces
    driver, hour, count, least = car.driver, car.hour, 0, -np.inf
    goal, value, cost = world.drivers.goal[driver], world.drivers.value[driver], world.drivers.cost[driver]
    a_try = world.search_cost[driver] * _HOURS_A_TRY
    for entry in range(nearby.first_entry[goal], nearby.first_entry[goal + 1]):
        face, nearest = nearby.face[entry], nearby.nearest[entry]
        if nearest > world.drivers.reach[driver] or worth_of(value, cost, nearest) - a_try <= least:
            break
        place, chance = world.typical[face], world.expected.chance[hour, face]
        worth = worth_at(world, driver, place, nearest)
        if worth <= 0 or worth - a_try / chance <= least:
            continue
        bill, slots = _usual_bill(world, driver, hour, place), faces.slots[face]
        if bill > worth:
            continue
        free = 1 + (slots - 1) * world.expected.beside[hour, face]
        farther = _SPREAD * faces.pitch[face] * (slots - free) / (free + 1)
        gain = max(worth - cost * farther, (worth + bill) / 2) - world.attention * bill
        rank = gain - a_try / chance
        if rank <= least:
            continue
        count = min(count + 1, MOST_HOPES)
        at = count - 1
        while at and hopes[at - 1].prospect < rank:  # until they are sorted by gain, `prospect` holds the rank
            hopes[at] = hopes[at - 1]
            at -= 1
        hope = hopes[at]
        hope.face, hope.gain, hope.chance, hope.prospect, hope.then = face, gain, chance, rank, bill
        least = hopes[count - 1].prospect if count == MOST_HOPES else least
    car.hopes, cheapest = count, np.inf
    for hope in hopes[:count]:
        cheapest = min(cheapest, hope.then)
        hope.renewal, hope.seen, hope.seen_at = world.expected.renewal[hour, hope.face], 0.0, -np.inf
    # She overlooks most of a difference in price, but none of what even the cheapest place would cost.
    car.fallback = (1 - world.attention) * cheapest if count else 0.0
    _sort_by_gain(cars, row)


@formula
def _sort_by_gain(cars: Cars, row: int) -> None:
    hopes = cars.hopes[row]
    for unsorted in range(1, cars.car[row].hopes):
        for at in range(unsorted, 0, -1):
            one, other = hopes[at - 1], hopes[at]
            if one.gain >= other.gain:
                break
            one.face, other.face = other.face, one.face
            one.gain, other.gain = other.gain, one.gain
            one.chance, other.chance = other.chance, one.chance
            one.renewal, other.renewal = other.renewal, one.renewal


@formula
def weigh_hopes(world: World, cars: Cars, row: int, arc: int, now: float) -> None:
    """Work out each hope's `prospect`: the worth of trying it, and `then` the less gainful ones in the best order.

    She is at the end of `arc`, or has not come yet if that is -1. What she saw of a face fades into what is usual.
    """
    car, hopes, faces = cars.car[row], cars.hopes[row], world.faces
    cost = world.search_cost[car.driver]
    for one in range(car.hopes - 1, -1, -1):
        hope = hopes[one]
        home, then = faces.home[hope.face], car.fallback
        for later in hopes[one + 1 : car.hopes]:
            if later.gain <= then:
                break
            if faces.home[later.face] == home:
                then = max(then, later.prospect)
            elif later.prospect - cost * faces.hours_left[hope.face] > then:
                hours = hours_to(world.directions, home, later.face)
                if hours < np.inf:
                    then = max(then, later.prospect - cost * (faces.hours_left[hope.face] + hours))
        chance = hope.chance
        if hope.seen_at > -np.inf and hope.gain > then:
            back_at = now + min(hours_to(world.directions, arc, hope.face), 1.0)
            chance += (hope.seen - chance) * np.exp(-hope.renewal * (back_at - hope.seen_at))
        hope.then, hope.prospect = then, then + chance * max(hope.gain - then, 0.0)


@formula
def _plan_from_the_end(world: World, cars: Cars, row: int) -> float:
    """Choose where to go if her arc has nothing for her, and give what that is worth."""
    car, hopes, roads = cars.car[row], cars.hopes[row], world.roads
    at_the_end, last_face = car.entered + roads.hours[car.arc], -1
    for at in range(roads.first_pass[car.arc], roads.first_pass[car.arc + 1]):
        face = world.faces.of_place[roads.pass_place[at]]
        if face != last_face:
            last_face = face
            for hope in hopes[: car.hopes]:
                if hope.face == face and hope.seen_at < car.entered:
                    hope.ceiling = hope.gain if hope.seen else np.inf if hope.seen_at == -np.inf else -np.inf
                    hope.seen, hope.seen_at = 0.0, car.entered + roads.pass_hours[at]
                    hope.chance *= _DISAPPOINTMENT
    weigh_hopes(world, cars, row, car.arc, at_the_end)
    best, car.target = car.fallback, -1
    for hope in hopes[: car.hopes]:
        if hope.prospect > max(hope.then, best):
            hours = hours_to(world.directions, car.arc, hope.face)
            if hours < np.inf and hope.prospect - world.search_cost[car.driver] * hours > best:
                best, car.target = hope.prospect - world.search_cost[car.driver] * hours, hope.face
    return float(best)


@formula
def _first_walk(world: World, driver: int, face: int, least_gain: float) -> int:
    drivers, nearby, goal = world.drivers, world.nearby, world.drivers.goal[driver]
    for entry in range(nearby.first_entry[goal], nearby.first_entry[goal + 1]):
        if worth_of(drivers.value[driver], drivers.cost[driver], nearby.nearest[entry]) < least_gain:
            break
        if nearby.face[entry] == face:
            return int(nearby.first_walk[entry])
    return -1


@formula
def measure_arc(world: World, cars: Cars, row: int, arc: int, least_gain: float) -> None:
    """Look up the walk from each pass of an arc. It is `inf` on a face that cannot give her more than `least_gain`."""
    driver, roads, nearby = cars.car[row].driver, world.roads, world.nearby
    last_face, first_walk = -1, -1
    for at in range(roads.first_pass[arc], roads.first_pass[arc + 1]):
        place = roads.pass_place[at]
        face = world.faces.of_place[place]
        if face != last_face:
            last_face, first_walk = face, _first_walk(world, driver, face, least_gain)
        cars.walk[row, at - roads.first_pass[arc]] = np.inf
        if first_walk >= 0:
            cars.walk[row, at - roads.first_pass[arc]] = nearby.walk[first_walk + world.faces.rank[place]]


@formula
def plan_arc(world: World, cars: Cars, row: int) -> None:
    """Work out what she asks of each slot on her arc, which is measured, and where she stops looking."""
    car, roads, faces = cars.car[row], world.roads, world.faces
    driver, first, cost = car.driver, roads.first_pass[car.arc], world.search_cost[car.driver]
    # The drive to her first choice is no search, so time costs nothing until she has arrived.
    began, later = world.times.arrival[driver] - car.entered, roads.hours[car.arc]
    onward, car.at, car.stop = _plan_from_the_end(world, cars, row), first, roads.first_pass[car.arc + 1]
    last_face, ceiling, along, after, through = -1, np.inf, onward, onward, onward
    for at in range(car.stop - 1, first - 1, -1):
        place, time = roads.pass_place[at], max(roads.pass_hours[at], began)
        lost, later, face = cost * (later - time), time, faces.of_place[place]
        if face != last_face:
            last_face, ceiling, along, after, through = face, _ceiling_of(cars, row, face), onward, onward, onward
        # What driving on is worth: if this slot is free, if the face is full, and if it has room somewhere.
        along, after, through = along - lost, max(after - lost, car.fallback), max(through - lost, car.fallback)
        if along < car.fallback:
            along, car.stop, car.target = car.fallback, at + 1, -1
        worth = worth_at(world, driver, place, cars.walk[row, at - first])
        bill = _usual_bill(world, driver, car.hour, place) if worth > 0 else np.inf
        cars.least_gain[row, at - first] = along if bill < np.inf else np.inf
        if bill <= worth:
            gain, is_free = min(worth - world.attention * bill, ceiling), _chance_beside(world, car.hour, place)
            along += is_free * max(gain - along, 0.0)
            through += max(is_free, 1 / faces.places[face]) * max(gain - through, 0.0)
        onward = after + world.expected.chance[car.hour, face] * (through - after)


@formula
def _ceiling_of(cars: Cars, row: int, face: int) -> float:
    for hope in cars.hopes[row, : cars.car[row].hopes]:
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
