"""A tuned rule's file, and its play."""

from dataclasses import replace

import pytest

import arp
from arp.play.tuned_rule import read_rule, rule_plan
from arp.roads import travel_times
from arp.scenario.model import Inject
from tests.builders import random_scenario
from tests.studies.commands import ambroute

CITY = random_scenario(2, casualties=16, ambulances=3, limits=True)
ESSENTIAL = "patience,0.2\nyellow worth,1\ngreen worth,0.5\n"
RULE = {"patience": 0.2, "yellow worth": 1, "green worth": 0.5, "price of H0 for others": 7}


def read(folder, text, encoding="utf-8"):
    (folder / "rule.csv").write_bytes(text.encode(encoding))
    return read_rule(folder / "rule.csv", CITY)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (  # as version 0.1.0 writes it
            "\ufeffterm,value\r\npatience,0.2\r\nyellow worth,1.0\r\ngreen worth,0.5\r\n"
            "price of H0 for others,7.0\r\n",
            "utf-8",
        ),
        (
            "Term;Value;Notes\nPatience;0,2;ours\n\nYellow worth ;1\ngreen_worth;0,5\n"
            "Price of H0 for Others;7\n;;\n",
            "utf-16",
        ),
        (
            "Our rule\nvalue,term\n0.2,patience\n1,yellow worth\n0.5,green worth\n"
            "7,price of H0 for others\n",
            "utf-8",
        ),
    ],
)
def test_a_rule_opens_however_it_was_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == RULE


def test_the_rule_that_tune_saves_is_the_one_that_is_read(tmp_path):
    study = arp.tune(CITY, incidents=2, tests=2, generations=1, swarms=1, workers=1)
    study.save(tmp_path)
    assert read_rule(tmp_path / "tune-rule.csv", CITY) == dict(study.tables["tune-rule"].values)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("measure,incidents\nheld,4\n", "has no header row of `term` and `value`"),
        ("term,value\npatience,1\n", "lacks yellow worth, green worth"),
        (f"term,value\n{ESSENTIAL}rivel,1\n", "row 5, column term: .* Did you mean 'rival'"),
        (f"term,value\n{ESSENTIAL}patience,1\n", "row 5, column term: 'patience' is given twice"),
        (f"term,value\n{ESSENTIAL}seat,many\n", "row 5, column value: 'many' is not a number"),
        (f"term,value\n{ESSENTIAL}seat,\n", "row 5, column value: an empty cell"),
        (f"term,value\n{ESSENTIAL}share,25\n", "out of range. Write a number from 0 to 2.5"),
        (f"term,value\n{ESSENTIAL}share,0,25\n", "goes on in the next cell"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(tmp_path, text, said):
    with pytest.raises(arp.InputError, match=said):
        read(tmp_path, text)


def test_a_price_at_an_unknown_hospital_draws_a_warning(tmp_path):
    with pytest.warns(arp.InputWarning, match="no hospital H9"):
        read(tmp_path, f"term,value\n{ESSENTIAL}price of H9 for reds,3\n")


def test_the_rule_plays_the_injects_and_keeps_every_rule():
    injects = Inject(at_min=20, kind="breakdown", id="A1"), Inject(at_min=40, kind="delay", id="A0")
    drill = replace(CITY, injects=injects)
    plan = rule_plan(RULE, drill, travel_times(drill), drill.objective)
    assert [(one.at_min, one.by) for one in plan.record.decisions] == [
        (minute, "simulate") for minute in (0, 20, 40)
    ]
    assert all(leg.stop.start_min <= 20 for leg in plan.legs["A1"])
    assert arp.check(plan) == []


def test_simulate_plays_the_rule_beside_the_search_and_the_nearest_unit(tmp_path, capsys):
    """The rule prices the near hospital out, which neither of the others does."""
    files = {
        "c.csv": "id,triage,site\nR,red,X\n",
        "a.csv": "id,site\nA,X\n",
        "h.csv": "id\nNear\nFar\n",
        "m.csv": "site,X,Near,Far\nX,0,5,15\nNear,5,0,10\nFar,15,10,0\n",
        "rule.csv": f"term,value\n{ESSENTIAL}price of Near for reds,30\n",
        "s.toml": 'casualties = "c.csv"\nambulances = "a.csv"\nhospitals = "h.csv"\n'
        'travel.matrix = "m.csv"',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    scenario, rule, out = (tmp_path / name for name in ("s.toml", "rule.csv", "out"))
    code, _, _ = ambroute(f"simulate '{scenario}' --out '{out}' --rule '{rule}'", capsys)
    plan = arp.load_plan(out / "plan.json", scenario)
    assert (code, arp.check(plan), plan.made_by["rule"]["price of Near for reds"]) == (0, [], 30)
    hospitals = [one.care["R"].hospital for one in (plan, plan.searched, plan.baseline)]
    assert hospitals == ["Far", "Near", "Near"]
    code, _, errors = ambroute(f"simulate '{scenario}' --out '{out}' --rule gone.csv", capsys)
    assert (code, "gone.csv" in errors) == (2, True)
