import pytest

import arp
from arp.scenario import shortages
from tests.builders import ambulance, casualty, hospital, scenario_of

SPOT = {"lat": -29.9, "lon": -71.3}


def scenario(*people, **options):
    return arp.make_scenario(
        casualties=[{"id": f"C{k}", "triage": "red"} | SPOT | row for k, row in enumerate(people)],
        ambulances=[
            {"id": "Bus", "takes": "green", "capacity": 30} | SPOT,
            {"id": "Air", "air_kph": 200, "supplies": 1} | SPOT,
        ],
        hospitals=[{"id": "H", "beds": 2, "red_beds": 1} | SPOT],
        place="Coquimbo, Chile",
        **options,
    )


@pytest.mark.parametrize(
    ("people", "words"),
    [
        ([{"assigned_ambulance": "A9"}], "row 1.*'A9' is not an id among the ambulances"),
        ([{"assigned_hospital": "H9"}], "row 1.*'H9' is not an id among the hospitals"),
        ([{"assigned_ambulance": "Bus"}], r"C0 \(row 1\) is assigned to Bus .*does not take red"),
        ([{"assigned_hospital": "H"}] * 3, r"C0 \(row 1\), C1 .*, C2 \(row 3\) are .*has 2 beds"),
        ([{"assigned_hospital": "H"}] * 2, "has 1 bed for red"),
        ([{"assigned_hospital": "H", "transport": "no"}], "transport = no"),
        ([{"assigned_ambulance": "Air", "landing": "no"}], "cannot land there"),
        ([{"assigned_ambulance": "Air", "assigned_hospital": "H"}], "cannot land at their"),
        ([{"assigned_ambulance": "Air", "supplies": 2}], "carries 1 supplies of the 2 needed"),
    ],
)
def test_an_order_that_cannot_be_kept_names_its_rows(people, words):
    with pytest.raises(arp.InputError, match=words):
        scenario(*people)


def test_format_selects_nothing_and_a_newer_one_is_refused():
    person = {"assigned_hospital": "H"}
    assert all(scenario(person, format=k) == scenario(person) for k in (1, 2, 3))
    with pytest.raises(arp.InputError, match="reads up to format 3"):
        scenario(person, format=4)


def test_shortages_say_what_will_happen():
    people = [casualty("R1"), casualty("R2"), casualty("Y", "yellow")]
    fleet = [ambulance("A", takes=frozenset(["red"]))]
    found = shortages(scenario_of(people, fleet, [hospital("H", red_beds=1)]))
    assert [problem.message for problem in found] == [
        "no unit takes yellow, the class of 1 casualty (Y)",
        "too few beds for red: 1 for 2 casualties, so at least 1 will be held on scene",
    ]
