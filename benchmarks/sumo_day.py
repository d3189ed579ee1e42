"""One of our days as a SUMO scenario, with a parking area for each face and a rerouter at each."""

import subprocess
import sys
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import shapely

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.model.structure import places_of
from cityparking.simulation.cruising.faces import faces_of

_ALTERNATIVES, _ALTERNATIVE_METRES = 10, 1000
_SHORTEST_ROAD = 10.0


def prepare(city: cp.City, drivers: cp.Population, folder: Path) -> Callable[[], int]:
    """Write the scenario, and give the function that runs it and counts the cars that parked.

    Each car enters on a random road, and heads for the place that the app would give her.
    """
    import sumo

    home = Path(sumo.SUMO_HOME)
    roads = places_of(city).roads
    table, faces = data_of(city).roads.iloc[np.unique(roads.road)], faces_of(city, roads)
    length = np.maximum(table["length"], _SHORTEST_ROAD)

    def write(name: str, root: str, elements: Iterable[ET.Element]) -> None:
        tree = ET.Element(root)
        tree.extend(elements)
        ET.ElementTree(tree).write(folder / name)

    def run(*command: object) -> None:
        subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)

    ends = {
        node: xy
        for row in table.itertuples()
        for node, xy in zip((row.u, row.v), shapely.get_coordinates(row.geometry)[[0, -1]], strict=True)
    }
    write("nodes.xml", "nodes", (_element("node", id=node, x=x, y=y) for node, (x, y) in ends.items()))
    edges = (
        _element("edge", id=row.Index, to=row.v, speed=row.speed / 3.6, length=length[row.Index], **{"from": row.u})
        for row in table.itertuples()
    )
    write("edges.xml", "edges", edges)
    run(home / "bin/netconvert", "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml")

    road_of_face = roads.road[faces.home]
    is_usable = (table["u"] != table["v"]).loc[road_of_face].to_numpy()  # SUMO drops loops
    areas = (
        _element("parkingArea", id=face, lane=f"{road_of_face[face]}_0", roadsideCapacity=faces.slots[face])
        for face in np.flatnonzero(is_usable)
    )
    write("areas.xml", "additional", areas)
    options = ("--max-number-alternatives", _ALTERNATIVES, "--max-distance-alternatives", _ALTERNATIVE_METRES)
    run(
        sys.executable,
        home / "tools/generateParkingAreaRerouters.py",
        "-a",
        "areas.xml",
        "-n",
        "net.xml",
        "-o",
        "rerouters.xml",
        *options,
    )

    by_app = cp.simulate(city, drivers.with_app_share(1), "free").slot
    face_of_slot = np.where(np.append(is_usable, False)[faces.of_place], faces.of_place, -1)[places_of(city).of_slot]
    rng, entries = np.random.default_rng(0), table.index[table["u"] != table["v"]]

    def trip(driver: int) -> ET.Element:
        face = face_of_slot[by_app[driver]] if by_app[driver] >= 0 else -1
        if face < 0:
            face = face_of_slot[
                np.where(face_of_slot >= 0, city.distances_from(int(drivers.goal[driver])), np.inf).argmin()
            ]
        entry = rng.choice(entries)
        car = _element("trip", id=driver, depart=round(3600 * drivers.arrival[driver]), to=entry, **{"from": entry})
        car.append(_element("stop", parkingArea=face, duration=round(3600 * drivers.stay[driver])))
        return car

    write("trips.xml", "routes", map(trip, np.argsort(drivers.arrival)))

    def simulate() -> int:
        files = ("-n", "net.xml", "-a", "areas.xml,rerouters.xml", "-r", "trips.xml", "--stop-output", "stops.xml")
        run(home / "bin/sumo", *files, "--ignore-route-errors", "--no-warnings", "--no-step-log")
        return (folder / "stops.xml").read_text(encoding="utf-8").count("<stopinfo ")

    return simulate


def _element(tag: str, **attributes: object) -> ET.Element:
    return ET.Element(tag, {name: str(value) for name, value in attributes.items()})
