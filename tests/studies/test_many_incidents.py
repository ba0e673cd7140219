"""Made-up incidents, the intervals over them, and the answers of `compare` and `sweep`."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import arp
from arp.scenario.model import Inject
from arp.scenario.scenes import at_scenes
from arp.studies.incidents import Incidents, Recipe
from arp.studies.intervals import PERCENT, by_incident, difference, estimate
from tests.builders import ambulance, casualty, hospital, scene
from tests.plan.examples import changed
from tests.report.plans import town
from tests.studies.commands import ambroute
from tests.studies.incidents import on_a_line, unforeseen

QUICK = {"iterations": 1, "workers": 1}
CITY = on_a_line(
    [
        casualty(f"C{k}", ["red", "red", "yellow", "green"][k % 4], site=str(k + 1))
        for k in range(8)
    ],
    [ambulance("A1", site="0")],
    [hospital("H", site="0")],
)


def with_units(count, name):
    units = tuple(ambulance(f"A{k + 1}", site="0") for k in range(count))
    return replace(CITY, name=name, ambulances=units)


def made_up(*options, count=12):
    """For each option, its casualties in each incident."""
    incidents = Incidents.made_up(options, count, np.random.default_rng(1))
    return [[incidents.of(one, k).casualties for k in range(count)] for one in options]


def test_incidents_on_a_map_follow_the_recipe_and_differ_by_seed(tmp_path):
    city, recipe = town(tmp_path), Recipe(casualties=40, reported_within_min=30)
    first, other = (
        Incidents.made_up([city], 2, np.random.default_rng(seed), recipe).of(city, 0).casualties
        for seed in (1, 2)
    )
    assert 30 <= len(first) <= 50
    assert {person.triage for person in first} == {"red", "yellow", "green"}
    assert 20 < max(person.reported for person in first) <= 30
    assert not {p.lat + p.lon for p in first} & {p.lat + p.lon for p in other}


def test_a_scene_stays_in_place_while_its_numbers_and_classes_vary():
    gathered = changed(CITY, **{f"C{k}": {"site": "1"} for k in range(5)})
    with_scene = at_scenes(replace(gathered, scenes=(scene("S", site="1", teams=1),)))
    before, after = made_up(gathered, with_scene)
    assert [[p.site for p in one] for one in before] == [[p.site for p in one] for one in after]
    assert all((p.site == "1") == (p.scene == "S") for one in after for p in one)
    there = [Counter(p.triage for p in one if p.scene) for one in after]
    assert len({one.total() for one in there}) > 2
    assert len({one["red"] / max(one.total(), 1) for one in there}) > 2


def test_a_what_if_that_changes_casualties_changes_only_their_copies():
    more = replace(CITY, casualties=(*CITY.casualties, casualty("N", "green", site="0")))
    worse, fewer = changed(CITY, C2={"scene_min": 77}), changed(CITY, C3=None, C7=None)
    base, added, slowed, removed = made_up(CITY, more, worse, fewer)
    assert base == made_up(CITY)[0]
    assert [one[:-1] for one in added] == base
    assert {one[-1].site for one in added} == {"0"}
    assert [tuple(p for p in one if p.triage != "green") for one in base] == removed
    pairs = [pair for both in zip(base, slowed, strict=True) for pair in zip(*both, strict=True)]
    assert {(a.triage, b.scene_min, a.site == b.site) for a, b in pairs if a != b} == {
        ("yellow", 77, True)
    }


def test_someone_whom_an_inject_names_is_in_every_incident_of_every_option():
    worsens = Inject(at_min=1, kind="worsens", id="C3", triage="red")
    newcomer = Inject(at_min=2, kind="add", rows=(casualty("M1", site="1", reported=2),))
    drill = replace(CITY, name="Drill", injects=(worsens, newcomer))
    calm, played = made_up(CITY, drill)
    assert calm == played
    assert all(CITY.casualty_by_id["C3"] in one for one in played)
    assert "M1" not in {person.id for one in played for person in one}
    runs = arp.compare([CITY, drill], incidents=2, **QUICK).tables["compare-by-incident"]
    reds = runs.pivot(index="incident", columns="scenario", values="red_casualties")
    assert list(reds["Drill"] - reds["test"]) == [2, 2]


def test_a_map_and_a_matrix_cannot_share_incidents(tmp_path):
    with pytest.raises(arp.InputError, match="between a road map and a matrix"):
        arp.compare([CITY, town(tmp_path)], incidents=2, **QUICK)


def test_intervals_are_students_and_totals_over_other_people_are_left_out():
    old, new = (
        by_incident({"red_unserved": short, "objective": value} for short, value in rows)
        for rows in ([(0, 100), (0, 200), (0, 50), (0, 90)], [(0, 90), (0, 160), (0, 35), (2, 9)])
    )
    assert difference(old, new, "red_unserved")[:2] == (4, 0.5)
    margin = 4.3027 * 10 / math.sqrt(3)
    expected = 3, -20, -20 - margin, -20 + margin
    assert difference(old, new, PERCENT)[:4] == pytest.approx(expected, abs=1e-3)


def test_an_incident_with_no_red_counts_in_the_mean_number_but_not_in_the_mean_time():
    runs = by_incident([{"red_in_target": 4, "red_mean_min": 30}, {}])
    assert list(runs.mean()) == [2, 30]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([0, 0], "no difference"),
        ([1, 1], "no clear difference"),
        ([1] * 6, "+1.0 (+1.0 to +1.0)"),
        ([-1, 1, 3], "no clear difference (-4.0 to +6.0)"),
        ([4, 5, 6], "+5.0 (+2.5 to +7.5)"),
    ],
)
def test_a_difference_in_words(values, words):
    assert estimate(pd.Series(values)).in_words() == words


def test_the_stated_number_of_incidents_settles_a_difference_four_times_in_five():
    seen = estimate(pd.Series([-2, 0, 1, 2, 4]))
    rng, needed = np.random.default_rng(1), seen.incidents_to_settle()
    trials = rng.normal(seen.mean, seen.deviation, (400, needed))
    assert not seen.clear
    assert np.mean([estimate(pd.Series(one)).clear for one in trials]) == pytest.approx(
        0.8, abs=0.06
    )


def test_an_option_against_an_identical_copy_shows_no_difference():
    for options in ([CITY, CITY], [CITY, changed(CITY, H={"beds": 999})]):
        study = arp.compare(options, incidents=6, **QUICK)
        assert study.answer.startswith("No difference between the options.")
        assert not study.table["clear"].any()
        assert (study.table["difference"].dropna() == 0).all()


@pytest.fixture(scope="module")
def study():
    guessed = changed(with_units(3, "Three"), H={"guessed": frozenset(["handover_min=10"])})
    return arp.compare([with_units(1, "One"), with_units(2, "Two"), guessed], incidents=10, **QUICK)


def test_differences_are_paired_by_incident(study):
    runs = study.tables["compare-by-incident"]
    reds = runs.pivot(index="incident", columns="scenario", values="red_in_target")
    gains = reds["Three"] - reds["One"]
    margin = 2.2622 * gains.std() / math.sqrt(10)
    row = study.table.set_index(["scenario", "measure"]).loc["Three", "red_in_target"]
    expected = [gains.mean(), gains.mean() - margin, gains.mean() + margin]
    assert list(row[["difference", "low", "high"]]) == pytest.approx(expected, abs=1e-3)
    assert row["clear"]
    assert runs.groupby("incident")["red_casualties"].nunique().max() == 1
    assert study.answer.startswith("The best option is: Three.")
    assert "What was varied: the number of casualties (75% to 125% of 8)" in study.answer


def test_the_first_page_has_all_that_a_decision_needs(study, tmp_path):
    front = study.save(tmp_path).read_text().partition("<article")[2].partition("</article>")[0]
    for words in (
        "The best option is: Three.",
        "Three: ambulances added: A2, A3.",
        "Reds within 60 min",
        "<img",
        "What limits “Three”",
        "What was varied",
        "Guessed for 1 hospital (H): handover time.",
    ):
        assert words in front


def test_too_few_incidents_give_no_verdict_and_say_how_many_would():
    study = arp.compare([with_units(2, "Two"), with_units(3, "Three")], incidents=2, **QUICK)
    assert study.answer.startswith("No clear difference between the options.")
    assert "incidents would settle which is the better" in study.answer.splitlines()[1]


def test_what_limits_the_best_option_is_the_longest_wait(tmp_path):
    queued = changed(with_units(8, "Queue"), H={"bays": 1, "handover_min": 50})
    page = arp.compare([queued, queued], seeds=1, **QUICK).save(tmp_path).read_text()
    assert "Not in time, of 4 reds: 3 waiting at a hospital&#39;s door." in page


def test_foresight_would_need_a_smaller_fleet_and_the_answer_is_the_larger():
    assert arp.solve(unforeseen(), iterations=1).care["R"].within(60)
    study = arp.sweep(unforeseen(), goal="red:100:60", **QUICK)
    assert "within 60 minutes is 2: add 1" in study.answer
    assert "no plan can" not in study.answer
    assert (study.plan.command, arp.check(study.plan)) == ("simulate", [])
    assert study.plan.care["R"].within(60)


def test_a_play_may_be_aimed_at_the_goal(tmp_path):
    """The least total wait takes the near one first, which makes the far one late."""
    people = [
        casualty("Far", "green", site="10", scene_min=0),
        casualty("Near", "green", site="-2", scene_min=9),
        casualty("Later", "green", site="0", reported=100),
    ]
    scenario = on_a_line(people, [ambulance("A1", site="0")], [])
    study = arp.sweep(scenario, values=[1], goal="green:100:22", **QUICK)
    assert "This takes a plan aimed at the goal" in study.answer
    assert (study.plan.objective, arp.check(study.plan)) == ("triage-first", [])
    study.save(tmp_path)
    assert arp.check(arp.load_plan(tmp_path / "goal-plan/plan.json", scenario)) == []


def test_a_smaller_fleet_does_not_evade_a_breakdown():
    drill = replace(with_units(3, "Drill"), injects=(Inject(at_min=1, kind="breakdown", id="A3"),))
    fleet = arp.sweep(drill, goal="red:25:60", **QUICK).tables["sweep-fleet"]
    assert list(fleet["id"]) == ["A1", "A3"]


def test_a_fleet_meets_its_goal_in_a_stated_share_of_the_incidents(tmp_path):
    options = {"goal": "red:100:60", "incidents": 8, "store": tmp_path / "runs", **QUICK}
    sizes = []
    for share, needed in ((50, 4), (100, 8)):
        study = arp.sweep(CITY, share=share, **options)
        runs, size = study.tables["sweep-by-incident"], len(study.tables["sweep-fleet"])
        met = (runs["on_time"] == runs["red_casualties"]).groupby(runs["ambulances"]).sum()
        assert met[size] >= needed > met[size - 1]
        assert f"in {share}% of the incidents is {size}: add" in study.answer
        assert f"the goal is met in {met[size]} of 8 incidents" in study.answer
        sizes.append(size)
    assert sizes[0] < sizes[1]
    assert "What was varied" in study.save(tmp_path).read_text()


def test_when_no_fleet_meets_the_goal_often_enough_it_says_why(tmp_path):
    full = changed(CITY, H={"beds": 1})
    study = arp.sweep(full, goal="red:100:60", incidents=3, values=[4], **QUICK)
    assert study.answer.startswith("Nothing in the range tried")
    assert "held on scene." in study.answer.splitlines()[3]
    assert study.save(tmp_path).exists()


def test_outages_over_many_incidents_name_only_clear_harm(tmp_path):
    city = replace(CITY, hospitals=(*CITY.hospitals, hospital("Shut", site="0", beds=0)))
    study = arp.sweep(city, vary="outages", incidents=6, **QUICK)
    assert "Shut: no clear difference" in study.answer
    row = study.table.set_index("lost").loc["H"]
    assert 0 < row["more_red_held_low"] < row["more_red_held"] < row["more_red_held_high"]
    assert study.save(tmp_path).exists()


def test_outages_are_played_without_foresight():
    study = arp.sweep(unforeseen(), vary="outages", **QUICK)
    assert list(study.table["lost"]) == ["A1's station (1 ambulance)", "H"]
    assert list(study.table["more_red_miss_target"]) == [0, 0]  # R is late with nothing lost


def test_a_coach_does_not_meet_a_goal_for_stretcher_patients(shared):
    file = shared / "faults/plans/goal-met-with-need-unmet/scenario.toml"
    study = arp.sweep(file, goal="green:100:240", **QUICK)
    assert (len(study.plan.scenario.ambulances) > 2, study.plan.needs_unmet) == (True, ())


@pytest.mark.parametrize("command", ["compare a.toml b.toml", "sweep a.toml"])
@pytest.mark.parametrize("count", [0, 10_001])
def test_a_count_out_of_range_is_refused_before_anything_is_read(command, count, tmp_path, capsys):
    code, _, errors = ambroute(f"{command} --incidents {count} --out '{tmp_path}'", capsys)
    assert (code, "incidents must be from 2 to 10,000" in errors) == (2, True)
