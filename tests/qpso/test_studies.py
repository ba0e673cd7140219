"""Statistics, verdicts, rivals and the command line."""

import logging
from dataclasses import fields, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qpso
from qpso import variants
from qpso.benchmarks import reproduction, statistics, trials
from qpso.benchmarks.papers import PAPERS
from qpso.benchmarks.rivals import RIVALS
from qpso.benchmarks.trials import Trial, run_trial

SMALL = "--functions sphere --dims 10 --seeds 4 --maxfev 3000 --workers 1"


def test_holm_steps_down_and_stays_monotone():
    assert statistics.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_ranks_and_tests_on_a_known_order():
    runs = pd.DataFrame(
        {"placement": "bbob", "function": k, "dim": 2, "method": name, "seed": 1, "error": error}
        for k in range(1, 9)
        for name, error in (("control", 1.0), ("ahead", 0.5**k), ("behind", 2.0**k))
    )
    ranks = statistics.ranking(runs).set_index("method")
    assert ranks["rank"].to_dict() == {"ahead": 1, "control": 2, "behind": 3}
    assert ranks.loc["ahead", ["better", "worse"]].tolist() == [8, 0]
    assert ranks.loc["ahead", "p_holm"] == pytest.approx(2 * 2 / 2**8)
    assert ranks.loc["ahead", "p_friedman"] == pytest.approx(stats.chi2.sf(16, 2))

    solved = statistics.ranking(runs.assign(error=runs["error"] * 1e-12))
    assert solved["rank"].tolist() == [2, 2, 2]
    assert solved["p_holm"].dropna().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("published", "ours", "expected"),
    [(10, 19, "agrees"), (0, 0, "agrees"), (0, 1e-9, "solved"), (10, 4, "better"), (0, 1, "worse")],
)
def test_the_verdict_rule(published, ours, expected):
    assert reproduction.verdict(published, ours) == expected


def test_a_parameter_study_judges_the_papers_choice_against_the_best():
    paper = replace(PAPERS["teqpso"], tables=PAPERS["teqpso"].tables[2:3])
    effort = reproduction.Effort(runs=1)
    outcomes = {
        trial: {"value": 0.1 if trial.options and trial.function == "ackley" else 1.0}
        for trial in reproduction.plan(paper, effort)
    }
    table = reproduction.compare(paper, effort, outcomes).query("verdict != ''")
    assert set(table["column"]) == {"p = 0.15"}
    assert table["verdict"].tolist() == ["holds", "fails", "holds", "holds", "holds", "holds"]


@pytest.mark.parametrize("name", PAPERS)
def test_every_cell_of_a_paper_can_run(name):
    for trial in reproduction.plan(PAPERS[name], reproduction.Effort(runs=1)):
        assert run_trial(replace(trial, maxfev=5))["nfev"] == 5


def test_a_trials_key_changes_with_every_input_and_with_the_code(monkeypatch):
    trial = Trial(method="qpso", function="sphere", dim=2)
    changes = {
        "method": "pso",
        "options": (("c1", 1),),
        "function": "step",
        "search": (0, 1),
        **dict.fromkeys(("dim", "popsize", "maxiter", "maxfev", "seed", "instance"), 9),
        **dict.fromkeys(("shifted", "rotated", "until_solved"), True),
    }
    assert set(changes) == {field.name for field in fields(Trial)}
    keys = {trial.key(), *(replace(trial, **{name: new}).key() for name, new in changes.items())}
    monkeypatch.setattr(Path, "read_bytes", lambda _: b"edited")
    monkeypatch.setattr(trials, "_code_digest", trials._code_digest.__wrapped__)
    assert len(keys | {trial.key()}) == len(changes) + 2


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("rival", RIVALS)
def test_rivals_keep_to_the_budget_repeat_and_leave_no_trace(rival, tmp_path, monkeypatch):
    if not (find_spec("ioh") and find_spec(RIVALS[rival].package)):
        pytest.skip("needs the benchmark extra")
    monkeypatch.chdir(tmp_path)
    handlers = list(logging.root.handlers)
    trial = Trial(method=rival, function="bbob-8", dim=4, maxfev=333)
    outcome = run_trial(trial)
    assert outcome["nfev"] == 333
    assert 0 < outcome["error"] < outcome["curve"][0][1]
    assert outcome == run_trial(trial)
    assert not list(tmp_path.iterdir())
    assert logging.root.handlers == handlers


def test_list_names_every_method_with_its_source_and_parameters(command):
    status, output, _ = command("list")
    assert status == 0
    for name, entry in zip(qpso.methods(), output.strip().split("\n\n"), strict=True):
        method = variants.build(name)
        assert entry.startswith(name)
        assert method.source in entry
        assert all(f"{option.name} = " in entry for option in fields(method))


def test_bench_writes_its_files_flags_origin_bias_and_resumes(command, monkeypatch):
    line = f"bench --out study --methods qpso,sd-qpso,qpso:alpha_end=0.2 {SMALL}"
    status, output, progress = command(line)
    assert status == 0
    assert "Biased to the origin: sd-qpso\n" in output
    assert "24/24" in progress

    runs = pd.read_csv("study/runs.csv")
    assert len(runs) == 24
    own = runs.query("method == 'qpso' and placement == 'shifted'")["error"]
    row = pd.read_csv("study/summary.csv").query("method == 'qpso' and placement == 'shifted'")
    expected = [np.mean(own), np.std(own, ddof=1), np.median(own), min(own), max(own)]
    assert row[["mean", "deviation", "median", "best", "worst"]].iloc[0].tolist() == pytest.approx(
        expected, abs=0
    )
    page = Path("study/report.html").read_text(encoding="utf-8")
    assert "<strong>sd-qpso</strong>" in page
    assert "data:image/svg+xml" in page

    ran = []
    monkeypatch.setattr(trials, "run_trial", lambda trial: ran.append(trial) or run_trial(trial))
    assert command(line.replace("0.2", "0.3"))[0] == 0
    assert [trial.options for trial in ran] == [(("alpha_end", 0.3),)] * 8


def test_report_opens_format_1_and_refuses_a_newer_one(command):
    Path("study.json").write_text(
        '{"format": 1, "runs": [{"method": "old", "function": "sphere", "dim": 2, "placement": '
        '"published", "centred": false, "rotated": false, "popsize": null, "seed": 1, "maxfev": 9, '
        '"value": 0.5, "error": 0.5, "nfev": 9, "curve": [[4, 2.0], [9, 0.5]]}]}'
    )
    assert command("report .")[0] == 0
    assert pd.read_csv("summary.csv")["median"].tolist() == [0.5]
    for text, message in (('{"format": 2}', "has format 2"), ('{"format": 1}', "is damaged")):
        Path("study.json").write_text(text)
        status, _, error = command("report .")
        assert status == 2
        assert message in error


@pytest.mark.slow
def test_reproduce_prints_published_figures_beside_ours(command):
    status, output, _ = command("reproduce dcc --quick --runs 1 --workers 1 --out kept")
    assert status == 0
    assert "runs per cell: 1, not 30" in output
    row = pd.read_csv("kept/dcc.csv").query("row == 'rastrigin' and column == 'dcc-qpso'").iloc[0]
    assert f"| 0 / {row['ours']:.3g}, worse |" in output
    assert Path("kept/dcc-convergence.svg").read_text(encoding="utf-8").count(">mean error<") == 2


def test_deviations_are_shown_and_a_run_ended_when_solved_claims_no_more():
    paper, effort = PAPERS["teqpso"].only([1]), reproduction.Effort(runs=2, until_solved=True)
    outcomes = {
        trial: {"value": 9e-9 if trial.function == "sphere" else float(trial.seed)}
        for trial in reproduction.plan(paper, effort)
    }
    text = reproduction.markdown(paper, effort, reproduction.compare(paper, effort, outcomes))
    assert "| sphere | 3.11e-41 (2.8e-29) / <1e-08, solved |" in text
    assert "| rosenbrock | 51.8 (0.47) / 1.5 (0.71), better |" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("list nope", "unknown method 'nope'; choose from: learning-qpso"),
        ("reproduce nope", "choose from: dcc, bc-qspso, hcqpso, teqpso, iqs"),
        ("reproduce dcc --runs 0", "--runs must be"),
        ("reproduce dcc --tables 3", "position must be a whole number from 1 to 2"),
        ("bench --out x --methods nope", "scipy-de, pyswarms, cma-es"),
        ("bench --out x --methods qpso:beta=1", "unknown option 'beta'"),
        ("bench --out x --methods qpso:c1", "name=value"),
        ("bench --out x --methods scipy-de:a=1", "takes no options"),
        ("bench --out x --methods ,", "--methods is empty"),
        ("bench --out x --functions nope", "choose from: classic, sphere"),
        ("bench --out x --dims ten", "--dims must be"),
        ("bench --out x --dims 1", "a dimension must be"),
        ("bench --out x --seeds 0", "seeds must be"),
        ("bench --out x --popsize 2", "popsize must be"),
        ("bench --out x --workers 0", "workers must be"),
        ("report x", "cannot read"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, line, message):
    status, output, error = command(line)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert message in error
    assert not Path("x").exists()
