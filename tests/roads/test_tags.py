import pytest

from arp.roads.maps.tags import DEFAULT_KPH, parse_kph, way_from_tags
from arp.scenario.travel import ROAD_CLASSES

BOTH, FORWARD, BACKWARD, BARRED = (None, None), (None, 0), (0, None), None


@pytest.mark.parametrize(
    ("tags", "speeds"),
    [
        ("", BOTH),
        ("oneway=yes", FORWARD),
        ("oneway=true", FORWARD),
        ("oneway=-1", BACKWARD),
        ("oneway=alternating", BOTH),
        ("oneway=reversible", BARRED),
        ("oneway=yes oneway:emergency=no", BOTH),
        ("junction=roundabout", FORWARD),
        ("highway=motorway", FORWARD),
        ("highway=motorway oneway=no", BOTH),
        ("highway=footway", BARRED),
        ("highway=footway access=yes", BARRED),
        ("highway=steps emergency=yes", BARRED),
        ("highway=construction", BARRED),
        ("highway=pedestrian emergency=yes", BOTH),
        ("highway=track", BARRED),
        ("highway=track motor_vehicle=yes", BOTH),
        ("highway=service", BOTH),
        ("highway=service area=yes", BARRED),
        ("highway=service service=emergency_access access=no", BOTH),
        ("highway=service access=private", (15, 15)),
        ("access=private maxspeed=10", (10, 10)),
        ("access=private emergency=yes maxspeed=50", (50, 50)),
        ("access=destination", BOTH),
        ("access=no", BARRED),
        ("access=no emergency=yes", BOTH),
        ("access=no motorcar=yes", BOTH),
        ("access=yes motor_vehicle=no", BARRED),
        ("motor_vehicle=agricultural;forestry", BARRED),
        ("emergency=no", BARRED),
        ("maxspeed=50 maxspeed:backward=30", (50, 30)),
        ("maxspeed=signals zone:maxspeed=DE:30", (30, 30)),
        ("maxspeed=50 smoothness=very_bad", (20, 20)),
        ("highway=service smoothness=bad", BOTH),
        # Impassable, for emergency vehicles too
        ("smoothness=impassable emergency=yes", BARRED),
        ("smoothness=very_horrible", BARRED),
        ("impassable=yes", BARRED),
        ("impassable=no", BOTH),
        ("status=impassable", BARRED),
        ("bridge=collapsed", BARRED),
        ("disused=yes", BARRED),
        ("abandoned=Yes", BARRED),
        ("construction=yes", BARRED),
        ("construction=residential", BARRED),
        ("construction=minor", BOTH),
        ("construction=no", BOTH),
        ("proposed=yes", BARRED),
        ("proposed=tram", BOTH),
        ("maxheight=2.1", BARRED),
        ("maxheight=6'6\"", BARRED),
        ("maxheight=3.2", BOTH),
        ("maxheight=default", BOTH),
        ("maxwidth=1.5", BARRED),
        # By direction and by vehicle
        ("motor_vehicle:backward=no", FORWARD),
        ("vehicle:forward=no", BACKWARD),
        ("access:forward=no", BACKWARD),
        ("access=no motorcar:forward=yes", FORWARD),
        ("motor_vehicle:backward=private", (None, 15)),
        ("motor_vehicle:backward=no emergency=yes", BOTH),
        ("emergency:backward=no", FORWARD),
        ("oneway=yes vehicle:forward=no", BARRED),
        ("oneway=yes emergency=yes", FORWARD),
        ("oneway:motor_vehicle=yes", FORWARD),
        ("oneway:vehicle=-1", BACKWARD),
        ("oneway=yes oneway:motorcar=no", BOTH),
        ("oneway=yes oneway:bicycle=no", FORWARD),
        ("oneway=yes oneway:emergency=perhaps", FORWARD),
        ("access=no ambulance=yes", BOTH),
        ("access=no emergency=private", BOTH),
        ("access=no motor_vehicle=unknown", BARRED),
        ("access=taxi", BARRED),
        # Lists
        ("access=no;emergency", BOTH),
        ("access=psv,emergency motor_vehicle=no", BOTH),
        ("access=no emergency=yes;designated", BOTH),
        ("access=agricultural;private", (15, 15)),
        ("oneway=no;yes", FORWARD),
        ("oneway=yes;-1", BARRED),
        ("smoothness=bad;impassable", BARRED),
        ("highway=residential;unclassified", BOTH),
        ("highway=residential;construction", BARRED),
        # Limits that no such road has
        ("maxspeed=300", BOTH),
        ("maxspeed=130", BOTH),
        ("maxspeed=none", BOTH),
        ("maxspeed=500 zone:maxspeed=DE:30", (30, 30)),
        ("maxspeed=1;50", (50, 50)),
        ("highway=primary maxspeed=5", BOTH),
        ("highway=living_street maxspeed=5", (5, 5)),
        ("highway=motorway maxspeed=120mph", FORWARD),
        ("highway=motorway maxspeed=none", (130, 0)),
    ],
)
def test_tags_decide_access_direction_and_speed(tags, speeds):
    way = way_from_tags(1, {"highway": "residential"} | dict(t.split("=") for t in tags.split()))
    assert (way and (way.forward_kph, way.backward_kph)) == speeds


@pytest.mark.parametrize(
    ("text", "kph"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("25 mph", 40.23),
        ("25mph", 40.23),
        ("90;30;90", 30),
        ("DE:urban", 50),
        ("RU:urban", 60),
        ("FR:rural", 80),
        ("DE:zone30", 30),
        ("DE:zone:20", 20),
        ("GB:zone20", 32.19),
        ("GB:nsl_single", 96.56),
        ("none", 130),
        ("140", 130),
        ("120 mph", None),
        ("30,50", 30),
        ("7,5", 7.5),
        ("ZA:urban", 60),
        ("NO:motorway", 110),
        ("CA-ON:rural", 80),
        ("0", None),
        ("-5", None),
        ("variable", None),
        ("XX:unknown", None),
    ],
)
def test_speed_limits(text, kph):
    assert parse_kph(text) == pytest.approx(kph, abs=0.01)


def test_a_scenario_can_set_the_speed_of_exactly_the_drivable_classes():
    assert set(ROAD_CLASSES) == set(DEFAULT_KPH)
