"""Four streets of flats and one of shops. Yew is a permit zone with meters, and Zed is for its holders alone."""

from tests.city.maps import BOTH_SIDES, Map

METERED = {"parking:both:zone": "A", "parking:both:charge": "2 EUR/hour", "parking:both:maxstay": "2 hours"}
FOR_HOLDERS = {"parking:both:zone": "B", "parking:both:access": "private"}
STREETS = {"Oak": {}, "Pine": {}, "Market": {}, "Yew": METERED, "Zed": FOR_HOLDERS}
FLATS = {"building": "apartments", "building:levels": 8}


def draw_homes(folder, streets=STREETS):
    town = Map(folder)
    for number, (name, sign) in enumerate(streets.items()):
        town.street([(0, 100 * number), (200, 100 * number)], BOTH_SIDES | sign, name=name)
        for x in range(20, 200, 30):
            town.building((x, 100 * number + 10), {"building": "retail"} if name == "Market" else FLATS)
    town.street([(0, 100 * number) for number in range(len(streets))])
    return town


def street_of_goals(city):
    doors = city.goals.geometry.y.to_numpy()
    return [list(STREETS)[round(each / 100)] for each in doors - doors.min()]


def with_streets(outcome):
    """Its drivers, each with the street of her goal, and that of her slot or ""."""
    frame, city = outcome.to_frame(), outcome.structure
    home = dict(enumerate(street_of_goals(city)))
    return frame.assign(home=frame["goal"].map(home), street=frame["slot"].map(city.slots["name"]).fillna(""))
