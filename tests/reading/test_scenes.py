"""The table of scenes, and the columns that put a casualty at one."""

import pytest

import arp
from arp.scenario import digest
from arp.scenario.news import known_at
from tests.reading.incident import column, follow, load, placed, problems

SCENES = "id,name,lat,lon,began,opens,teams,loading_bays\nS1,Stand,-29.95,-71.33,10,23:50,2,1\n"
NAMED = 'scenes = "scenes.csv"'


def with_scenes(folder, casualties, scenes=SCENES, reader=load, **changes):
    return reader(folder, casualties=casualties, scenes=scenes, top=NAMED, **changes)


def test_a_scene_gives_its_position_and_its_times(tmp_path):
    scenario = with_scenes(tmp_path, "id,scene,triage,reported\nA,S1,red,\nB,S1,red,40\nC,S1,red,5")
    [scene] = scenario.scenes
    assert (scene.began, scene.opens, scene.teams, scene.loading_bays) == (10, 20, 2, 1)
    people = scenario.casualties
    assert {(one.lat, one.lon) for one in people} == {(-29.95, -71.33)}
    assert (column(people, "reported"), column(people, "injured_min")) == ([10, 40, 5], [10, 10, 5])


def test_whoever_stands_at_its_site_belongs_to_it(tmp_path):
    people = "id,lat,lon,triage\nA,-29.95,-71.33,red\nB,-29.951,-71.33,red"
    assert column(with_scenes(tmp_path, people).casualties, "scene") == ["S1", ""]


def test_a_row_at_a_scene_is_not_one_without_a_position(tmp_path):
    people = "id,lat,lon,scene,triage\nA,,,S1,red\nB,,,,red"
    end = "[read.casualties]\ndrop_without_position = true"
    assert column(with_scenes(tmp_path, people, end=end).casualties, "id") == ["A"]


def test_a_green_boards_quickly_unless_the_row_gives_a_time(tmp_path):
    rows = "green,yes,,", "green,yes,10,", "green,yes,,2", "yellow,,,"
    scenario = load(tmp_path, casualties=placed("triage,transport,scene_min,board_min", *rows))
    assert column(scenario.casualties, "boarding_min") == [0.5, 10, 2, 8]


def test_a_green_who_worsens_no_longer_walks_aboard(tmp_path):
    people, end = placed("id,triage,transport", "G,green,yes"), '[[injects]]\nat = 5\nworsens = "G"'
    assert known_at(load(tmp_path, casualties=people, end=end), 5).casualties[0].boarding_min == 8


def test_clock_times_fall_on_their_day(tmp_path):
    """The scenario starts at 23:30."""
    people = placed("triage,injured,ready,leave_by", "red,23:10,00:15,01:30")
    [person] = load(tmp_path, casualties=people).casualties
    assert (person.injured, person.ready, person.leave_by) == (-20, 45, 120)


def test_a_scene_that_may_have_begun_before_the_start_is_asked_about(tmp_path):
    scenes, people = placed("id,began", "S1,23:00"), "scene,triage\nS1,red"
    [problem] = with_scenes(tmp_path, people, scenes, problems)
    [person] = follow(tmp_path, problem).casualties
    assert (person.reported, person.injured) == (0, -30)


@pytest.mark.parametrize(
    ("people", "scenes", "where", "complaint"),
    [
        (
            "scene,triage\nS1,red\nS9,red",
            SCENES,
            (3, "scene"),
            "'S9' is not an id among the scenes",
        ),
        (
            "scene,triage\nS1,red",
            placed("id", "S1", "S2"),
            (3, ""),
            "same site as S1 (scenes.csv, row 2)",
        ),
        ("scene,triage\nS1,red", placed("id,teams", "S1,0"), (2, "teams"), "is less than 1"),
        (
            "scene,triage\nS1,red",
            placed("id,loading_bays", "S1,0"),
            (2, "loading_bays"),
            "less than 1",
        ),
        ("id,scene,triage,injured\nA,S1,red,11", SCENES, (2, "injured"), "after A was reported"),
    ],
)
def test_what_cannot_be_kept_is_refused_with_its_row(tmp_path, people, scenes, where, complaint):
    [problem] = with_scenes(tmp_path, people, scenes, problems)
    assert (problem.row, problem.column or "") == where
    assert complaint in problem.message


@pytest.mark.parametrize(
    "people",
    [
        "scene,triage\nS1,red",
        "lat,lon,scene,triage\n-29.9,-71.3,S1,red",
        "lat,lon,scene,scene_min,triage\n,,S1,5,red",
    ],
)
def test_a_scene_is_named_but_the_table_is_forgotten(tmp_path, people):
    [problem] = problems(tmp_path, casualties=people)
    assert 'scenes = "scenes.csv"' in problem.remedy


def test_without_scenes_such_headers_keep_their_other_meanings(tmp_path):
    [timed] = load(tmp_path, casualties=placed("triage,Scene", "red,25")).casualties
    assert (timed.scene_min, timed.scene) == (25, "")
    people = placed("triage,Scene,scene_min,Injured,Ready", "red,Bridge,5,yes,no")
    [noted] = load(tmp_path, casualties=people).casualties
    assert noted.extra == {"Scene": "Bridge", "Injured": "yes", "Ready": "no"}


def test_a_what_if_changes_a_scene_and_its_people_move_with_it(tmp_path):
    base = with_scenes(tmp_path, "id,scene,triage\nA,S1,red")
    change = "change.scenes.S1 = { teams = 3, lat = -29.96, lon = -71.3 }"
    (tmp_path / "other.toml").write_text(f'extends = "scenario.toml"\n{change}')
    other = arp.load_scenario(tmp_path / "other.toml")
    assert (other.scenes[0].teams, other.casualties[0].lat) == (3, -29.96)
    assert digest(other) != digest(base)
    (tmp_path / "other.toml").write_text('extends = "scenario.toml"\nremove.scenes = ["S1"]')
    with pytest.raises(arp.InputError, match="'S1' is not an id among the scenes"):
        arp.load_scenario(tmp_path / "other.toml")


def test_an_inject_brings_a_second_scene_with_its_casualties(tmp_path):
    end = """
[[injects]]
at = 30
add.scenes = [{ id = "S2", lat = -29.9, lon = -71.3, began = 25, loading_bays = 1 }]
add.casualties = [{ id = "N", scene = "S2", triage = "red" }]
"""
    scenario = load(tmp_path, end=end)
    person = known_at(scenario, 30).casualty_by_id["N"]
    assert (scenario.scenes, person.lat, person.injured_min) == ((), -29.9, 25)


def test_a_guess_is_marked_only_while_it_stands(tmp_path):
    hospitals = placed("id,beds,bays,guessed", "H1,40,2,beds=40|bays=3")
    assert load(tmp_path, hospitals=hospitals).hospitals[0].guesses == {"beds"}


def test_the_placeholders_that_the_first_release_wrote_are_guesses(tmp_path):
    scenario = load(
        tmp_path,
        hospitals=placed("id,bays,placeholders", "H1,3,that it takes emergencies|beds|bays"),
        casualties=placed("triage,placeholders", "red,the whole row", "red,"),
        end="[change.hospitals]\nH1 = { beds = 12 }",
    )
    assert scenario.hospitals[0].guesses == {"bays"}
    assert column(scenario.casualties, "invented") == [True, False]
