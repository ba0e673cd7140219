"""`ambroute init` and `generate`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from arp.cli import common
from arp.errors import InputError


def init(
    roads: Annotated[
        Path | None,
        typer.Argument(metavar="[MAP]", help="An OpenStreetMap extract, GraphML or centrelines."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path(
        "incident"
    ),
    place: Annotated[
        str | None, typer.Option(metavar="NAME", help="Download this place, or LAT,LON, instead.")
    ] = None,
    margin_m: Annotated[
        float | None, typer.Option(metavar="M", help="Beyond the place's outline. Default: 2000.")
    ] = None,
    radius_m: Annotated[
        float | None, typer.Option(metavar="M", help="A circle around the place instead.")
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Copy coach-crash, stadium, flood, earthquake, large-earthquake or aftershock.",
        ),
    ] = None,
    ambulances: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fleet size. Default: 2 a station, 6 at least, and a bus."),
    ] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Tables in one Excel file. Alone: an empty one.")
    ] = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Download the place again, and keep the new map.")
    ] = False,
) -> None:
    """Write a scenario for any city, ready to solve. No file is ever overwritten."""
    from arp.starting import new_scenario
    from arp.starting.preview import scenario_summary

    if roads is not None and not roads.suffix and not roads.exists():
        place_option = f"--place {shlex.quote(str(roads))}"
        raise InputError(f"There is no map file {roads}. If it is a place, give {place_option}.")
    found = new_scenario.init(
        out,
        roads=roads,
        place=place,
        margin_m=margin_m,
        radius_m=radius_m,
        example=example,
        ambulances=ambulances,
        workbook=workbook,
        refresh=refresh,
    )
    if found.empty:
        book = out / new_scenario.WORKBOOK
        print(f"Wrote {book}. Each column's heading has a note on what it takes.")
        return
    print(f"Wrote {out / new_scenario.SCENARIO}: {scenario_summary(found)}")
    print(new_scenario.INVENTED if example else new_scenario.GUESSED)
    _print_next(out / new_scenario.PAGE, out / new_scenario.SCENARIO)


def generate(
    scenario: common.ScenarioFile,
    casualties: Annotated[int, typer.Option(metavar="N", help="How many people.")] = 50,
    seed: common.Seed = 1,
    at: Annotated[
        list[str] | None, typer.Option(metavar="LAT,LON", help="A site. Repeat it for several.")
    ] = None,
    sites: Annotated[int | None, typer.Option(metavar="N", help="Random sites instead.")] = None,
    radius_m: Annotated[
        float | None, typer.Option(metavar="M", help="Scatter them this far around each site.")
    ] = None,
    area: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep them inside this GeoJSON polygon.")
    ] = None,
    mix: Annotated[
        list[str] | None,
        typer.Option(metavar="CLASS=N,...", help="Default: red=15,yellow=30,green=50,black=5."),
    ] = None,
    needs: Annotated[
        list[str] | None,
        typer.Option(metavar="TAG=SHARE,...", help="Of the red and yellow, such as burns=10%."),
    ] = None,
    crew: Annotated[
        list[str] | None,
        typer.Option(metavar="TAG=SHARE,...", help="Crew skills, likewise, such as als=25%."),
    ] = None,
    reported_within_min: Annotated[
        float, typer.Option(metavar="MIN", help="Spread the report times over this long.")
    ] = 0,
    landing: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Spots where a helicopter can land. Default: 100%."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a new scenario there, and leave this one alone."),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a table of your own, keeping a backup.")
    ] = False,
) -> None:
    """Fill a scenario's casualty table with invented people. Each site becomes a scene."""
    from arp.reading.loading import load_scenario
    from arp.scenario import read_position, shortages
    from arp.starting import invented_incident
    from arp.starting.preview import incident_summary, scenes_summary
    from arp.starting.saving import save_incident

    weights = _shares(mix, "--mix")
    needs_shares, crew_shares = _shares(needs, "--needs"), _shares(crew, "--crew")
    base = invented_incident.load_without_casualties(scenario)
    table = invented_incident.generate(
        base,
        casualties=casualties,
        seed=seed,
        at=[read_position(text) for text in at or ()],
        sites=sites,
        radius_m=radius_m,
        area=area,
        mix=weights,
        needs=needs_shares,
        crew=crew_shares,
        reported_within_min=reported_within_min,
        landing=None if landing is None else _landing(landing),
    )
    table, scenes = invented_incident.with_scenes(table)
    saved = save_incident(table, scenes, base, scenario, out=out, replace=replace)
    print(f"Wrote {saved.table}: {incident_summary(table)}")
    if len(scenes):
        print(f"Wrote {saved.scenes}: {scenes_summary(scenes)}")
    if saved.added:
        print(f"{scenario} now says {' and '.join(saved.added)}.")
    for backup in saved.backups:
        print(f"Your earlier file is now {backup}.")
    common.warn(shortages(load_scenario(saved.scenario)))
    _print_next(saved.page, saved.scenario)


def _print_next(page: Path, scenario: Path) -> None:
    command = shlex.join(
        ["solve", scenario.as_posix(), "--out", (scenario.parent / "results").as_posix()]
    )
    print(f"\nOpen {page} for the map. Next: ambroute {command}")


def _share(text: str) -> float:
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _landing(text: str) -> float:
    try:
        return _share(text)
    except ValueError:
        raise InputError(f'--landing: cannot use "{text}". Give a share, such as 30%.') from None


def _shares(texts: list[str] | None, option: str) -> dict[str, float] | None:
    if not texts:
        return None
    shares: dict[str, float] = {}
    for pair in ",".join(texts).split(","):
        name, _, number = (part.strip() for part in pair.partition("="))
        try:
            share = _share(number)
        except ValueError:
            name = ""
        if not name or name in shares:
            raise InputError(f'{option}: cannot use "{pair}". Give each name once, as name=number.')
        shares[name] = share
    if 0 < "".join(texts).count("%") < len(shares):
        raise InputError(f"{option}: write all the numbers as percentages, or none.")
    return shares
