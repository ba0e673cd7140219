"""A small town and a plan for it, made without the solver."""

from dataclasses import replace
from datetime import datetime
from xml.sax.saxutils import quoteattr

from arp.plan.schedule import held, schedule
from arp.report.public_plan import Plan
from arp.roads import travel_times
from arp.scenario.model import Scenario
from arp.scenario.travel import RoadChange, Travel
from tests.builders import ambulance, casualty, hospital, scenario_of

SIZE = 5
HOSTILE = (
    "</script><script>window.hit=1</script><img id=planted src=data:, onerror=window.hit=1>"
    "`${window.hit=1}` {{7*7}} {% raw %} <!-- \"'\\ \u2028 ñ"
)


def at(row, column):
    """A point of the town's grid. Blocks are about 1 km long."""
    return {"lat": round(-30 + row / 100, 6), "lon": round(-71 + column / 100, 6)}


def write_town(path, suffix=""):
    """A grid of streets named Row 0 to Row 4 and Column 0 to Column 4."""
    grid = range(SIZE)
    nodes = [
        '<node id="{}" lat="{lat}" lon="{lon}"/>'.format(1 + r * SIZE + c, **at(r, c))
        for r in grid
        for c in grid
    ]
    streets = {f"Row {r}": [1 + r * SIZE + c for c in grid] for r in grid}
    streets |= {f"Column {c}": [1 + r * SIZE + c for r in grid] for c in grid}
    ways = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + f'<tag k="highway" v="secondary"/><tag k="name" v={quoteattr(name + suffix)}/></way>'
        for number, (name, refs) in enumerate(streets.items(), 1)
    ]
    path.write_text(f'<osm version="0.6">{"".join(nodes + ways)}</osm>', encoding="utf-8")
    return path


def town(folder, suffix=""):
    """`suffix` is added to every id, name and note."""

    def row(make, id_, spot, *args, name="", **fields):
        return make(id_ + suffix, *args, name=name + suffix, **at(*spot), **fields)

    return Scenario(
        name="Town" + suffix,
        start=datetime(2026, 3, 14, 9, 30),
        casualties=(
            row(casualty, "R1", (0, 2.5), "red", name="Peñuelas", extra={"note": "fell" + suffix}),
            row(casualty, "Y1", (3, 0.5), "yellow"),
            row(casualty, "Y2", (3, 0.5), "yellow"),
            row(casualty, "G1", (1, 3.5), "green", reported=45),
            row(casualty, "U1", (4, 2.5), "red", needs=frozenset({"burns" + suffix})),
            row(casualty, "B1", (1, 1.5), "black"),
        ),
        ambulances=(
            row(ambulance, "A1", (0, 0.5), station="South" + suffix),
            row(ambulance, "A2", (4, 0.5), capacity=2),
            row(ambulance, "A3", (4, 0.5)),
        ),
        hospitals=(row(hospital, "H1", (2.5, 4), name="General", beds=3),),
        travel=Travel(
            roads=write_town(folder / "town.osm", suffix),
            closures=(RoadChange(street="Row 2" + suffix),),
        ),
    )


def planned(scenario, *routes):
    """Each route lists what its ambulance visits: indices among casualties, then hospitals."""
    places = (*scenario.casualties, *scenario.hospitals)
    visits = {
        unit.id: [places[index] for index in route]
        for unit, route in zip(scenario.ambulances, routes, strict=False)
    }
    return Plan.of(schedule(scenario, travel_times(scenario), visits, scenario.objective))


def town_plan(scenario):
    """A1 takes R1 and then treats G1; A2 takes Y1 and Y2 together; A3 stays."""
    plan = planned(scenario, [0, 6, 3], [1, 2, 6])
    rule = planned(scenario, [0, 6, 3], [1, 6, 2, 6])
    return replace(plan, baseline=rule, convergence=((0, rule.value), (0.5, plan.value)))


def pile_up(**fields):
    """Every drive takes 5 minutes. H has one bay and takes one red an hour.

    A and B bring R1 and R2 at minute 20, and C brings Y at 22. So R1 is handed over at 20, Y at
    30, and R2 at 80. The helicopter takes R3 to Pad, which lacks burns. The team holds Y2, and the
    bus treats G.
    """
    people = [
        casualty("R1", **at(0, 0)),
        casualty("R2", **at(0, 1)),
        casualty("Y", "yellow", scene_min=12, **at(0, 2)),
        casualty("R3", needs=frozenset({"burns"}), **at(4, 0)),
        casualty("Y2", "yellow", **at(0, 3)),
        casualty("G", "green", **at(0, 4)),
    ]
    units = [
        *(ambulance(id_, **at(2, 0)) for id_ in "ABC"),
        ambulance("Air", air_kph=200, **at(2, 1)),
        ambulance("Team", capacity=0, **at(2, 3)),
        ambulance("Coach", capacity=20, takes=frozenset({"green"}), **at(2, 4)),
    ]
    hospitals = [
        hospital("H", beds=3, bays=1, reds_per_hour=1, **at(2, 2)),
        hospital("Pad", beds=1, landing=True, **at(4, 9)),
    ]
    scenario = scenario_of(people, units, hospitals, objective="triage-first", **fields)
    r1, r2, y, r3, y2, g, h, pad = (*people, *hospitals)
    routes = [r1, h], [r2, h], [y, h], [r3, pad], [held(y2)], [g]
    visits = {unit.id: route for unit, route in zip(units, routes, strict=True)}
    return Plan.of(schedule(scenario, travel_times(scenario), visits, scenario.objective))
