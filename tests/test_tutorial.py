"""Every file, command and line of Python in docs/tutorial.md, in order and as written."""

import re
from pathlib import Path

import pandas as pd

from tests.studies.commands import ambroute

TUTORIAL = Path(__file__).parent.parent / "docs" / "tutorial.md"


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = TUTORIAL.read_text("utf-8")
    printed = []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "toml":
            Path(block.splitlines()[0].removeprefix("# ")).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {})
        else:
            for line in block.splitlines():
                code, out, err = ambroute(line.removeprefix("ambroute "), capsys)
                assert code == 0, f"{line}\n{out}{err}"
                printed.append(out)

    for said in (  # none of which depends on how well the search does
        r"of 5 reds within 45 min",
        r"San Pablo nearly full: 0 unserved, 3 held on scene",
        r"that gets 90% of yellow casualties to hospital within 70 minutes is \d+",
        r"No fleet based at these stations gets 100% of red.*\n.*the limit on reds per hour",
        r"The most harmful losses first",
        r"In 1,000 replays",
        r"Yellow: \d+ of 10 within 90 min \(was \d of 9\)",
        r"A2, out of service",
        r"Replanned at 18:50",
        r"A4 is 10 min late",
    ):
        assert re.search(said, "".join(printed))
    for path in re.findall(r"`([\w-]+/[\w./-]*)`", text):
        assert Path(path).exists()
    assert len(list(tmp_path.glob("*/stress.html"))) == 2
    assert "C9" in set(pd.read_csv("plan-1850/casualties.csv")["id"])

    # The sweep's fleet and plan can be taken up as they are written.
    Path("crash/sized.toml").write_text(
        'extends = "scenario.toml"\nambulances = "../fleet/sweep-fleet.csv"\n'
    )
    assert ambroute("check crash/sized.toml fleet/goal-plan/plan.json", capsys)[0] == 0
