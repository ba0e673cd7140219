from dataclasses import replace

import numpy as np
import pytest

import arp
from arp.play.tuned_rule import TERMS, Terms, rule_plan
from arp.roads import travel_times
from arp.scenario.model import Inject
from arp.solver.dispatch import RULE_WEIGHTS, PointsRule
from arp.studies.intervals import PERCENT, by_incident
from arp.studies.tune.page import describe_tuning
from arp.studies.tune.words import in_words
from tests.builders import ambulance, casualty, hospital, random_scenario
from tests.cluster import cluster  # noqa: F401
from tests.solver.incidents import model_of, stops
from tests.studies.commands import ambroute
from tests.studies.incidents import on_a_line

SMALL = {"incidents": 6, "tests": 6, "generations": 3, "swarms": 2}
PLAIN = {"patience": 0.2, "yellow worth": 1, "green worth": 1}
WITH_FORESIGHT = {
    "idle",
    "defer",
    "meanwhile",
    "overrun",
}  # weights that a tuned rule has no use for


def quick_and_slow():
    """The nearest-unit rule takes no notice of the time on scene, and so does badly here."""
    people = [
        casualty(f"G{k}", "green", site=str(k), scene_min=[2, 60][k % 2], reported=k // 9 * 20)
        for k in range(12)
    ]
    return on_a_line(people, [ambulance("A", site="0"), ambulance("B", site="9")], [])


def test_the_printed_values_are_those_that_the_solver_is_given():
    terms = Terms(on_a_line([], [], [hospital("H1", site="0"), hospital("H2", site="1")]))
    rule = terms.rounded(terms.rule(np.random.default_rng(1).random(len(terms.all))))
    names = [weight.name for weight in RULE_WEIGHTS] + [
        name for pair in terms.prices for name in pair
    ]
    given = dict(zip(names, terms.values([rule])[0], strict=True))
    for term in terms.all:
        for weight in term.weights:
            assert given.pop(weight) == pytest.approx(rule.get(term.name, 0), abs=2e-3)
    for weight in WITH_FORESIGHT:
        del given[weight]
    assert given == {"red worth": 1, "age": 0}, (
        "the words would leave out a weight that is in force"
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_weights_that_need_foresight_do_nothing_in_a_tuned_rule(seed):
    scenario = random_scenario(seed, casualties=30, ambulances=4, hospitals=3, limits=True)
    terms, rule = Terms(scenario), PointsRule(model_of(scenario).arrays, foresight=False)
    low = terms.values([terms.rule(np.full(len(terms.all), 0.5))])
    high = low.copy()
    for column, weight in enumerate(RULE_WEIGHTS):
        if weight.name in WITH_FORESIGHT:
            high[0, column] = weight.high
    first, second = (rule.play_values(values)[0] for values in (low, high))
    assert first.score == second.score


def test_every_term_shows_in_the_words():
    incident = on_a_line(
        [casualty("R", site="1")], [ambulance("A", site="0", capacity=2)], [hospital("H", site="0")]
    )
    whole = dict.fromkeys([term.name for term in Terms(incident).all], 1.0)
    assert len(whole) == len(TERMS) + 2
    for name in whole:
        assert in_words(whole | {name: 0.5}, incident) != in_words(whole, incident), name


@pytest.mark.parametrize(
    ("terms", "said", "orders"),
    [
        ({}, "Divide by 400 for a red, 20 for a yellow and 1 for a green.", "Y1 H1 Y2 H2"),
        ({"scene": 1}, "Add 1 for each minute needed on scene.", "Y2 H2 Y1 H1"),
        ({"other remote": 1}, "Take off 1 for each minute from a yellow", "Y2 H2 Y1 H1"),
        ({"price of H1 for others": 30}, "At H1, add 30 for each yellow or green.", "Y1 H2 Y2 H2"),
    ],
)
def test_a_dispatcher_who_follows_the_words_gives_the_same_orders(terms, said, orders):
    """Y1 is 4 minutes off and 1 from H1, and needs 20 on scene. Y2: 6, 8 from H2, and 5."""
    incident = on_a_line(
        [
            casualty("Y1", "yellow", site="-4", scene_min=20),
            casualty("Y2", "yellow", site="6", scene_min=5),
        ],
        [ambulance("A", site="0")],
        [hospital("H1", site="-5"), hospital("H2", site="14")],
    )
    plan = rule_plan(PLAIN | terms, incident, travel_times(incident), incident.objective)
    assert said in in_words(PLAIN | terms, incident)
    assert " ".join(stops(plan)["A"]) == orders


@pytest.mark.parametrize(
    ("objectives", "unserved", "said"),
    [
        ([80, 81, 82, 83], [0] * 4, "does better than the nearest-unit rule"),
        ([120, 121, 122, 123], [0] * 4, "does worse: keep to the nearest-unit rule"),
        (
            [80, 90, 110, 115],
            [0] * 4,
            "No clear difference between the tuned rule and",
        ),
        ([80, 81] + [9] * 8, [0, 0] + [1] * 8, "leaves more reds unserved: keep to"),
    ],
)
def test_the_answer_opens_with_a_verdict_that_puts_people_first(objectives, unserved, said):
    nearest = by_incident([{"red_unserved": 0, "held": 1, "objective": 100}] * len(unserved))
    tuned = by_incident(
        {"red_unserved": short, "held": 1, "objective": value}
        for value, short in zip(objectives, unserved, strict=True)
    )
    answer = describe_tuning(quick_and_slow(), PLAIN, "", (nearest, tuned), 1, "").answer
    assert said in answer.splitlines()[0]
    assert "Held on scene: 1.0 against 1.0, no difference." in answer


def test_the_words_warn_that_a_yellow_below_zero_goes_before_a_red():
    people = [casualty("R", site="1"), casualty("Y", "yellow", site="-30")]
    incident = on_a_line(people, [ambulance("A", site="0")], [hospital("H", site="2")])
    for terms, first in (({}, "R"), ({"other remote": 1}, "Y")):
        plan = rule_plan(PLAIN | terms, incident, travel_times(incident), incident.objective)
        assert stops(plan)["A"][0] == first
        assert ("below zero comes before" in in_words(PLAIN | terms, incident)) == (first == "Y")


def test_tuning_finds_what_the_nearest_unit_rule_misses(tmp_path):
    study = arp.tune(quick_and_slow(), workers=1, **SMALL)
    assert study.table.set_index("measure").loc[PERCENT, "high"] < -10
    assert "for each minute needed on scene" in study.answer
    assert "tested without foresight on 6 other incidents" in study.save(tmp_path).read_text()


def test_both_rules_meet_the_injects_in_the_tests():
    breakdowns = tuple(Inject(at_min=1, kind="breakdown", id=id_) for id_ in "AB")
    study = arp.tune(replace(quick_and_slow(), injects=breakdowns), workers=1, **SMALL)
    runs = study.tables["tune-by-incident"]
    assert (runs["unserved"] >= runs["green_casualties"] - 2).all()
    assert "injects included" in study.answer


@pytest.mark.slow
def test_tuning_gives_the_same_answer_on_dask(cluster):  # noqa: F811
    study = arp.tune(quick_and_slow(), workers=1, **SMALL)
    assert arp.tune(quick_and_slow(), scheduler=cluster.address, **SMALL).answer == study.answer


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--tests 1", "tests must be from 2"),
        ("--casualties 0", "casualties must be from 1"),
        ("--reported-within -1", "reports must come within 0"),
        ("--method best", "unknown method"),
    ],
)
def test_a_bad_option_is_refused(tmp_path, capsys, option, said):
    code, _, errors = ambroute(f"tune none.toml --out '{tmp_path}' {option}", capsys)
    assert (code, said in errors) == (2, True)


def test_a_scenario_with_no_casualty_to_copy_is_refused():
    with pytest.raises(arp.InputError, match="no red, yellow or green casualty"):
        arp.tune(replace(quick_and_slow(), casualties=()))
