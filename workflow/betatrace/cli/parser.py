"""The flags. Only the standard library is imported, so that --help answers at once."""

import argparse
from typing import Any

from betatrace import __version__

_EXAMPLES = {
    "read": "betatrace read cases.csv\nbetatrace read totals.csv --where Country=US --cumulative --negative zero",
    "estimate": (
        'betatrace estimate cases.csv --model seir --set population=5e6 --set latent_period="2 days" \\\n'
        '    --set infectious_period="5..9 days" --out beta.nc --plot beta.png'
    ),
    "rt": "betatrace rt cases.csv --generation-mean 5 --generation-sd 2 --forecast 7 --out rt.csv --plot rt.png",
    "models": "betatrace models\nbetatrace models seir",
    "init": "betatrace init my-analysis && cd my-analysis && betatrace run",
    "run": "betatrace run\nbetatrace run --config studies=example\nbetatrace run --profile slurm",
}


def _examples(*commands: str) -> dict[str, Any]:
    lines = "\n".join(_EXAMPLES[command] for command in commands).replace("\n", "\n  ")
    return {"epilog": f"examples:\n  {lines}", "formatter_class": argparse.RawDescriptionHelpFormatter}


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of numbers like 0,0.25,0.75") from None


def _pair(text: str) -> tuple[str, str]:
    name, found, value = text.partition("=")
    if not found or not name.strip():
        raise argparse.ArgumentTypeError(f"'{text}' must be written as NAME=VALUE")
    return name.strip(), value.strip()


_PAIRS: dict[str, Any] = {"type": _pair, "action": "extend", "nargs": "+"}


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="counts: CSV, TSV, Excel, Parquet or NetCDF, plain, gzip or zip")
    add = parser.add_argument_group("reading (needed only where the file is ambiguous)").add_argument
    add("--date", metavar="COLUMN", help="the dates; or YEAR,WEEK or YEAR,MONTH")
    add("--value", metavar="COLUMN", help="the counts; or A,B,C where groups are columns")
    add("--group", metavar="COLUMN", help="the column that names the groups")
    add("--where", metavar="COLUMN=VALUE", type=_pair, action="append", help="keep only these rows")
    add("--cumulative", action=argparse.BooleanOptionalAction, help="the values are running totals")
    add("--line-list", action="store_true", help="each row is one case")
    add("--groups", metavar="NAME", action="append", help="keep this group; repeat it for several, in order")
    add("--start", metavar="DATE", help="the first period to keep")
    add("--end", metavar="DATE", help="the last period to keep")
    periods = ["day", "week", "fortnight", "month", "quarter", "year"]
    add("--period", choices=periods, help="the reporting period; finer counts are summed to it")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 01/02/03")
    add("--calendar", choices=["iso", "mmwr"], help="the calendar of week numbers")
    add("--week-ending", action=argparse.BooleanOptionalAction, help="a week's date is its last day")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--encoding", help="the text encoding, such as cp1252")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the member of a zip archive")
    add("--zero", metavar="MARK", action="append", help="this means zero, not missing: absent (no row), blank, X ...")
    add("--repeated", choices=["error", "sum", "last"], help="the treatment of repeated dates")
    add("--negative", choices=["error", "missing", "zero", "redistribute"], help="the treatment of negative counts")
    add("--suppressed", choices=["error", "missing", "midpoint"], help="the treatment of cells like <5")
    add("--fractional", action="store_true", help="values that look like rates are counts")


def _add_shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", required=True, metavar="OUT.nc|OUT.csv", help="where to write the result")
    add("--plot", metavar="OUT.png", help="also draw it (PNG, PDF or SVG)")
    add("--seed", type=int, metavar="N", help="the seed of every random draw (0)")
    add("--level", type=float, metavar="P", help="the probability of the intervals (0.95)")
    add("--imported", metavar="FILE|COLUMN", help="how many of the cases were imported")


def _add_estimate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", required=True, action="append", metavar="NAME|FILE.yaml", help="repeat it to compare models")
    add("--set", metavar="NAME=VALUE", help='a parameter: 5e6, "7 days", "1/75 per year", "5..9 days"', **_PAIRS)
    add(
        "--initial",
        metavar="NAME=VALUE",
        help="a compartment at the start: R=0.03*population, S=peak-to-peak",
        **_PAIRS,
    )
    add("--input", metavar="NAME=FILE|COLUMN", help="a series for one of the model's inputs, such as doses", **_PAIRS)
    add("--curve", choices=["smooth", "exp-spline", "spline"], help="smooth (the default), or the papers' splines")
    add("--replicates", type=int, metavar="N", help="draws for the intervals (1000)")
    _add_shared(parser)
    add = parser.add_argument_group("surveillance").add_argument
    add("--reporting-fraction", metavar="SHARE|FILE|COLUMN", help="the share reported: 0.3, 0.2..0.4, or a series")
    add("--day-of-week", action="store_true", help="estimate and remove a weekday pattern")
    add("--delay-mean", metavar="DURATION", help='the mean delay from event to report, such as "4 days"')
    add("--delay-sd", metavar="DURATION", help="its standard deviation")
    add(
        "--truncation", type=_numbers, metavar="P,P,...", help="the shares so far reported of the last periods: 0.9,0.5"
    )
    add("--peaks", type=_numbers, metavar="T1,T2", help="two peaks in phase, for S=peak-to-peak")
    add = parser.add_argument_group("numerical choices").add_argument
    add("--noise", choices=["auto", "poisson", "negative-binomial"], help="the likelihood of the smooth curve")
    add("--degree", type=int, metavar="N", help="the degree of an interpolating spline (3)")
    add("--zeros", type=float, metavar="X", help="what exp-spline puts in place of a zero (0.5)")
    add("--timing", choices=["totals", "instantaneous"], help="values are period totals, or rates at t = 0, 1, ...")
    add("--method", choices=["continuous", "forward-euler", "backward-euler", "centred-euler"], help="the solver")
    add("--step", type=float, metavar="X", help="the step of an Euler method, in periods (0.01)")
    add("--points-per-period", type=int, metavar="N", help="output times in a period (10)")
    add("--resimulate", action="store_true", help="also simulate forward with the estimated beta")


def _add_rt(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--generation-mean", type=float, metavar="DAYS", help="the mean generation interval")
    add("--generation-sd", type=float, metavar="DAYS", help="its standard deviation")
    add("--generation-pmf", type=_numbers, metavar="P0,P1,...", help="instead, its probabilities by day; P0 is 0")
    add("--method", choices=["jump", "cori", "cirl", "gp", "ude"], help="the estimator (jump)")
    add("--real-time", action="store_true", help="use no later data for any period's estimate")
    add("--forecast", type=int, metavar="N", help="periods to forecast")
    add("--window", type=int, metavar="N", help="periods in the window of cori or cirl")
    add("--noise", choices=["auto", "poisson", "negative-binomial"], help="the likelihood of jump")
    _add_shared(parser)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="betatrace",
        description="Recover the transmission rate and the reproduction number from case counts.",
        **_examples("estimate", "rt", "init"),
    )
    parser.add_argument("--version", action="version", version=f"betatrace {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        # Abbreviated flags would stop working whenever a flag is added.
        options = {"argument_default": argparse.SUPPRESS, "allow_abbrev": False, **_examples(name)}
        return commands.add_parser(name, help=purpose, description=purpose, **options)

    _add_reading(command("read", "print a file's counts as date,group,cases"))
    estimate = command("estimate", "estimate beta(t) and R_eff(t) by inverting a compartmental model")
    rt = command("rt", "estimate R(t) from the renewal equation")
    for own, add_flags in ((estimate, _add_estimate), (rt, _add_rt)):
        add_flags(own)
        _add_reading(own)
    models = command("models", "list the built-in models, or show one with its derived inverse")
    models.add_argument("name", nargs="?", metavar="NAME|FILE.yaml")
    models.add_argument("--plot", metavar="OUT.png", help="draw the model's flow diagram")
    init = command("init", "start an analysis folder with a working example")
    init.add_argument("folder", metavar="DIR")
    init.add_argument("--papers", action="store_true", help="also set up the papers' studies")
    command("run", "run the workflow in this analysis folder; further arguments go to Snakemake")
    return parser
