"""Edits stay with their own rows, and pastes and typed times are read as files are."""

import tomllib

import pytest

import arp
from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, write_map
from tests.web.client import SCENARIO, TABLES, add, at, box, change, ok, refusal, remove


def loaded(tab):
    return arp.load_scenario(tab.file)


def place(x, y, separator=","):
    return separator.join(map(str, at(x, y).values()))


def taking(tab, table, text, name="list.csv"):
    return {"op": "table", "table": table, "file": tab.drop(name, text.encode())["file"]}


def use(tab, table, text, name="list.csv"):
    return tab.edit(taking(tab, table, text, name))


def columns(table, **headers):
    return {"op": "columns", "table": table, "columns": headers}


def paste(text, table="casualties", **more):
    return {"op": "paste", "table": table, "text": text, **more}


def answered(tab, op, *meanings):
    """Sends an edit again and again, with the answer to each question that it raises."""
    answers = []
    for meaning in meanings:
        asked = tab.attempt(op | {"answers": answers}).json()["errors"][0]
        answers += next(one for one in asked["choices"] if meaning in one["meaning"])["settings"]
    return tab.edit(op | {"answers": answers})


def cells(tab, name, table="casualties"):
    return {id_: row["cells"].get(name) for id_, row in tab.rows(table).items()}


def test_a_closure_that_is_reopened_twice_takes_no_other_with_it(tab):
    tab.edit({"op": "road", "street": "East St"})
    first, second = tab.edit({"op": "road", "street": "South St"})["road_changes"]
    reopen = {"op": "reopen", "key": first["key"]}
    assert tab.edit(reopen)["road_changes"] == [second]
    assert "no longer there" in refusal(tab.attempt(reopen))


WARDS = f"Reg,name,lat,lon,beds\n3,Alpha,{place(0.5, 0)},20\n1,Beta,{place(0, 1)},20\n"


def test_corrections_orders_and_removals_follow_their_rows_to_another_id_column(tab):
    use(tab, "hospitals", WARDS + f"2,Gamma,{place(1, 1)},20\n")
    tab.edit(change("hospitals", "1", beds=2), change("casualties", "C1", assigned_hospital="1"))
    tab.edit(remove("hospitals", "3"))
    assert tab.edit(columns("hospitals", id="Reg"))["ready"]
    scenario = loaded(tab)
    assert [(one.id, one.name, one.beds) for one in scenario.hospitals] == [
        ("3", "Alpha", 2),
        ("1", "Beta", 20),
    ]
    assert scenario.casualties[0].assigned_hospital == "3"


def test_new_ids_are_refused_while_a_what_if_names_the_old_ones(tab):
    use(tab, "hospitals", WARDS)
    other = tab.open(ok(tab.post("whatif", name="Full"))["path"])
    other.edit(change("hospitals", "1", beds=0))
    assert "what-if 'Full' names 1" in refusal(tab.attempt(columns("hospitals", id="Reg")))
    other.step("undo")
    assert tab.edit(columns("hospitals", id="Reg"))["ready"]


def test_a_correction_lapses_and_says_so_if_its_row_can_no_longer_be_told(tab):
    use(tab, "hospitals", WARDS.replace("\n3,", "\n1,"))
    tab.edit(change("hospitals", "2", beds=2))
    assert "named 2 have lapsed" in tab.edit(columns("hospitals", id="Reg"))["undo"]
    assert "change" not in tomllib.loads(tab.file.read_text("utf-8"))


def test_a_correction_follows_its_row_when_the_header_row_changes(tab):
    use(tab, "casualties", f"lat,lon,triage,count\n{place(1, 0)},red,1\n{place(1, 1)},green,2\n")
    tab.edit(change("casualties", "2/2", notes="mine"))
    tab.edit({"op": "file", "table": "casualties", "options": {"header_row": 0}})
    named = columns("casualties", lat="column A", lon="column B", triage="column C")
    tab.edit(named, columns("casualties", count="column D"))
    assert {id_: note for id_, note in cells(tab, "notes").items() if note} == {"3/2": "mine"}


def test_an_order_follows_its_hospital_into_a_new_list_or_lapses(tab):
    header = "id,name,lat,lon\n"
    use(tab, "hospitals", f"{header}H1,General,{place(0.5, 0)}\nH2,Royal,{place(0, 1)}\n")
    tab.edit(change("casualties", "C1", assigned_hospital="H1"))
    tab.edit(change("casualties", "C2/1", assigned_hospital="H2"))
    state = use(
        tab, "hospitals", f"{header}H1,Eye clinic,{place(0.5, 0)}\nH7,Royal,{place(0, 1)}\n"
    )
    assert "named H1 have lapsed" in state["undo"]
    assert [one.assigned_hospital for one in loaded(tab).casualties[:2]] == ["", "H7"]


def test_a_newer_copy_keeps_the_choices_and_another_list_does_not(tab):
    log = f"Call log;Night\nNo;N;E;Sieve;State\n7;{place(1, 0, ';')};red;Open\n"
    log += f"8;{place(1, 1, ';')};red;Done\n"
    use(tab, "casualties", log)
    tab.edit(
        {"op": "file", "table": "casualties", "options": {"separator": ";", "header_row": 2}},
        columns("casualties", id="No", lat="N", lon="E", triage="Sieve"),
        {"op": "read", "table": "casualties", "options": {"drop": {"State": ["Done"]}}},
    )
    assert use(tab, "casualties", log + f"9;{place(2, 0, ';')};green;Open\n")["ready"]
    assert cells(tab, "triage") == {"7": "red", "9": "green"}
    assert use(tab, "casualties", f"id,lat,lon,triage\nX,{place(1, 0)},red\n")["ready"]
    assert not {"columns", "read"} & tomllib.loads(tab.file.read_text("utf-8")).keys()


def test_an_answer_cannot_have_a_file_outside_the_folder_read(tab, tmp_path):
    (outside := tmp_path / "other.csv").write_text("id,lat,lon\n")
    answer = {"section": "read.ambulances", "line": f"stations = '{outside}'"}
    op = paste(f"id\tlat\tlon\nA9\t{place(1, 0, chr(9))}", "ambulances", answers=[answer])
    assert "outside the folder" in tab.attempt(op).text


def test_a_paste_is_read_as_a_file_is(tab):
    text = "Priority\tposition\tNotes\tCall time\tTeam\n"
    text += f'P1\t{place(1, 0, ", ")}\t"leg,\nleft"\t09:50\tB\nP3\t{place(1, 1, ", ")}\t\t\t\n'
    assert tab.edit(paste(text))["added"] == ["C4", "C5"]
    red, green = loaded(tab).casualties[4:]
    assert (red.triage, red.reported, red.lat) == ("red", 20, at(1, 0)["lat"])
    assert red.extra["notes"].split() == ["leg,", "left;", "Team:", "B"]
    assert (green.triage, green.lon) == ("green", at(1, 1)["lon"])


@pytest.mark.parametrize(
    ("meaning", "after"),
    [("Add them", {"C1": "red", "C4": "green"}), ("Overwrite", {"C1": "green"})],
)
def test_a_paste_asks_before_it_replaces_anyone(tab, meaning, after):
    op = paste(f"id;triage;lat;lon\nC1;green;{place(1, 1, ';').replace('.', ',')}\n")
    assert "1 row with its IDs: C1" in refusal(tab.attempt(op))
    answered(tab, op, meaning)
    assert cells(tab, "triage") == {"C2/1": "yellow", "C2/2": "yellow", "C3": "green"} | after


def test_a_paste_asks_what_a_file_would_and_may_hold_only_the_columns_to_change(tab):
    op = paste(f"lat\tlon\ttriage\tHow many\n{place(1, 1, chr(9))}\tRosa\t3\n")
    assert len(answered(tab, op, "'How many'", "means red")["added"]) == 3
    answered(tab, paste("id\tPriority\nC2\tP1\n"), "Overwrite")
    assert list(cells(tab, "triage").values()) == ["red"] * 3 + ["green"] + ["red"] * 3
    assert tab.state["ready"]
    assert "columns" not in tomllib.loads(tab.file.read_text("utf-8"))


def test_a_paste_under_unknown_headers_asks_which_is_which(tab):
    op = paste(f"Breite;Länge;Sichtung\n{place(1, 0.1, ';')};red\n")
    answered(tab, op, "'Sichtung'", "'Breite'", "'Länge'")
    assert tab.rows()["C4"]["cells"] == at(1, 0.1) | {"triage": "red"}


def test_a_paste_with_no_header_fills_the_rows_given_and_then_adds(tab):
    tab.edit(paste("Priority\ngreen\nblack", ids=["C2/2", "C1"], columns=["triage", "name"]))
    tab.edit(paste("red\tOld\nred\tNew\n", ids=["C3"], columns=["triage", "name"]))
    assert list(cells(tab, "triage").values()) == ["black", "yellow", "green", "red", "red"]
    assert "wider" in refusal(tab.attempt(paste("a\tb\tc", ids=["C1"], columns=["name"])))
    assert "cannot become" in refusal(
        tab.attempt(paste("X\tred", ids=["C1"], columns=["id", "triage"]))
    )


@pytest.mark.parametrize(
    ("typed", "as_clock", "as_minutes"),
    [("945", 15, 945), ("1840", 550, 1840), ("18.40", 550, 18.4)],
)
def test_a_typed_time_that_could_be_either_is_asked_about(tab, typed, as_clock, as_minutes):
    op = change("casualties", "C1", reported=typed)
    assert "could be a time of day" in refusal(tab.attempt(op))
    assert tab.file.read_text("utf-8") == SCENARIO
    for meaning, minute in ((":", as_clock), ("minutes", as_minutes)):
        answered(tab, op, meaning)
        assert loaded(tab).casualties[0].reported == minute
    answered(tab, paste(f"lat\tlon\ttriage\tready\n{place(1, 1, chr(9))}\tred\t{typed}"), "")
    assert loaded(tab).casualties[-1].ready == as_clock


@pytest.mark.parametrize(("typed", "minute"), [("120", 120), ("0945", 15), ("945 min", 945)])
def test_a_typed_time_that_is_clear_is_not(tab, typed, minute):
    tab.edit(change("casualties", "C1", reported=typed))
    assert loaded(tab).casualties[0].reported == minute


def test_a_guess_is_marked_until_it_is_changed_or_confirmed(tab):
    use(tab, "hospitals", f"id,lat,lon,beds,bays,guessed\nH1,{place(0.5, 0)},40,3,beds=40|bays=3\n")
    assert tab.rows("hospitals")["H1"]["guessed"] == ["bays", "beds"]
    tab.edit(change("hospitals", "H1", beds="41"))
    tab.edit(change("hospitals", "H1", beds="40"))
    assert loaded(tab).hospitals[0].guesses == {"bays"}
    assert tab.edit(change("hospitals", "H1", guessed=""))["undo"] == "Confirm guesses about H1"
    assert loaded(tab).hospitals[0].guesses == set()


def test_casualties_move_with_their_scene_and_stay_when_it_is_removed(tab):
    assert tab.edit(add("scenes", at(1, 0) | {"teams": "2"}))["added"] == ["S1"]  # where C1 is
    tab.edit(
        change("casualties", "C3", scene="S1"), add("casualties", {"scene": "S1", "triage": "red"})
    )
    tab.edit(change("scenes", "S1", **at(1.5, 0)))
    there = list(at(1.5, 0).values())
    assert [id_ for id_, row in tab.rows().items() if row["at"] == there] == ["C1", "C3", "C4"]
    tab.edit(change("casualties", "C3", **at(1, 1)))
    assert [one.id for one in loaded(tab).casualties if one.scene] == ["C1", "C4"]
    assert tab.edit(remove("scenes", "S1"))["ready"]
    assert [id_ for id_, row in tab.rows().items() if row["at"] == there] == ["C1", "C4"]


def test_a_closure_is_given_a_time_and_loses_it(tab):
    (closure,) = tab.edit({"op": "road", "street": "East St", "closes": "10:15"})["road_changes"]
    assert loaded(tab).travel.closures[0].from_min == closure["from_min"] == 45
    forecast = {"op": "forecast", "key": closure["key"]}
    assert "type 10:30 or 1030 min" in refusal(tab.attempt(forecast | {"closes": "1030"}))
    tab.edit(forecast | {"closes": ""})
    assert loaded(tab).travel.closures[0].from_min == 0


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon,triage,reported\nA,{0},red,2026-03-14 08:00\nA,{0},red,\nTotal,,,,\n",
        "lat,lon,triage\n500000,4000000,red\n",
        "What,Where\nred,here\nblue,there\n",
        "lat,lon,triage,scene\n{0},red,Hall\n",
        "lat,lon,triage,name\n{0},red,Müller\n{0},red,a,b\n",
    ],
)
def test_no_message_asks_for_a_line_to_be_written(tab, text):
    stored = tab.drop("list.csv", text.format(place(1, 0)).encode("cp1252"))
    tab.edit({"op": "table", "table": "casualties", "file": stored["file"]})
    reading = ok(tab.get("reading", table="casualties"))
    assert reading["errors"]
    for problem in reading["errors"] + reading["warnings"]:
        said = f"{problem['message']} {problem['remedy']}"
        assert not any(sign in said for sign in (" = ", "[", "header_row", "quotes", "Delete")), (
            said
        )


def test_a_divided_road_names_its_other_carriageway(tab):
    nodes = BLOCK_NODES | {5: (0, 0.5), 6: (2, 0.5), 7: (2, 0.53), 8: (0, 0.53)}
    sides = {"name": "Avenue", "oneway": "yes"}
    ways = BLOCK_WAYS | {8: ((1, 5, 6, 2), sides), 9: ((3, 7, 8, 4), sides)}
    write_map(tab.file.parent, nodes, ways)
    across = ok(tab.get("road", **at(1, 0.49)))["other_side"]
    assert across == pytest.approx(list(at(1, 0.53).values()), abs=1e-5)
    assert ok(tab.get("road", **at(1, 0)))["other_side"] is None


def test_scatter_invents_people_at_scenes_whose_limits_are_guessed(tab):
    scatter = {"op": "scatter", "area": box(-0.1, -0.1, 2.1, 1.1), "count": 12, "seed": 1}
    tab.edit(scatter | {"scenes": 1, "reported": "09:50"})
    assert tab.edit(scatter | {"scenes": 1})["ready"]  # on the very same spot
    scenario = loaded(tab)
    (scene,) = scenario.scenes
    assert (scene.began, scene.guesses) == (20, {"teams", "loading_bays"})
    made = {(one.scene, one.invented, one.injured_min) for one in scenario.casualties[4:]}
    assert made == {("S1", True, 20)}


def test_a_street_that_is_forecast_to_close_is_not_drawn_as_closed(tab):
    tab.edit({"op": "road", "street": "East St", "closes": 30})
    streets = ok(tab.get("streets"))["streets"]
    assert {(one[2], one[4]) for one in streets if one[1] == "East St"} == {("forecast", 30)}


def test_a_typed_row_is_offered_no_answer_that_holds_only_for_files(tab):
    errors = tab.edit(add("casualties", {"name": "Only a name so far"}))["errors"]
    assert [error["choices"] for error in errors] == [[], []]


CLINIC = f"id,name,lat,lon,beds\nH1,Eye clinic,{place(1, 1)},9\nH2,,{place(0, 1)},5\n"


def script(tab, **news):
    tab.edit({"op": "inject", "at": 20, "news": news})


def test_the_injects_of_the_base_lapse_when_a_what_if_gives_their_ids_to_other_rows(tab):
    script(tab, hospital_lost="H1", name="Power cut")
    script(tab, hospital_lost="H2")
    script(tab, worsens="C2", name="Smoke")  # a group
    other = tab.open(ok(tab.post("whatif", name="Clinic"))["path"])
    assert "injects that named H1 have lapsed" in use(other, "hospitals", CLINIC)["undo"]
    use(other, "casualties", f"id,lat,lon,triage\nC2,{place(0, 0)},green\n")
    assert [one.id for one in loaded(other).injects] == ["H2"]
    assert len(loaded(tab).injects) == 4

    before = other.file.read_bytes()
    moved = taking(other, "hospitals", CLINIC.replace("H2", "H3"))
    assert "an inject of 'Block' names H2" in refusal(other.attempt(moved))
    assert other.file.read_bytes() == before


def test_a_step_refuses_a_list_or_a_start_that_would_change_what_its_orders_mean(tab):
    tab.solve()
    step = tab.open(ok(tab.post("exercise", at=1))["path"])
    assert "the crews know H1 as other" in refusal(step.attempt(taking(step, "hospitals", CLINIC)))
    earlier = {"op": "set", "start": "2026-03-14T08:00"}
    assert "times of the orders that were given" in refusal(step.attempt(earlier))
    longer = TABLES["wards.csv"] + f"H3,{place(1, 1)},9\n"
    assert use(step, "hospitals", longer)["ready"]
    numbered = {"op": "columns", "table": "hospitals", "columns": {"id": ""}}
    assert "since the crews know these" in refusal(step.attempt(numbered))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.csv", b'lat,lon,triage\n1,1,"red\n2,2,red\n'),
        ("list.csv", b" \n"),
        ("list.xlsx", b"PK\x03\x04 cut short"),
        ("list.geojson", b'{"type": "FeatureCollection", "features": ['),
    ],
)
def test_a_damaged_file_is_to_be_saved_and_dropped_again(tab, name, content):
    file = tab.drop(name, content)["file"]
    errors = tab.edit({"op": "table", "table": "casualties", "file": file})["errors"]
    assert errors[0]["remedy"] == "Save it again from its own program, and drop it here again."


def test_a_paste_counts_everyone_in_a_group_that_it_would_overwrite(tab):
    asked = refusal(tab.attempt(paste("id,triage\nC1,green\nC2,green\n")))
    assert "3 rows with its IDs: C1, C2" in asked


def test_labels_and_buttons_name_no_key_of_a_file(tab):
    state = tab.edit(change("hospitals", "H1", red_beds=1))
    assert state["undo"] == "Change red beds of H1"
    [far] = tab.edit(change("casualties", "C1", **at(1, -0.4)))["errors"]
    assert "add the walk to their time on scene" in far["choices"][0]["meaning"]
