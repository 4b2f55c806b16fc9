"""The commands and their flags."""

import argparse
from collections.abc import Callable
from typing import NoReturn

from hivdash.cli import files, scenarios, servers
from hivdash.data.options import PERIODS
from hivdash.errors import InputError, quoted
from hivdash.papers.levy.fitting import DEFAULT_STARTS
from hivdash.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def parse(arguments: list[str]) -> argparse.Namespace:
    top = _Parser(prog="hivdash", description="Explore noise-induced extinction in HIV models.")
    top.add_argument("--version", action="version", version=f"hivdash {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")

    def command(
        name: str, run: Callable[[argparse.Namespace], None], words: str = "", formats: str = ""
    ) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        parser.set_defaults(run=run)
        if words:
            parser.add_argument("words", nargs="*", metavar=words)
        group = parser.add_mutually_exclusive_group() if formats else parser
        for each in formats.split():
            group.add_argument(f"--{each}", action="store_true", help=f"print {each.upper()}")
        return parser

    serve = command("serve", servers.serve)
    serve.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets other computers in")
    serve.add_argument("--port", type=int, help="default: the variable PORT, or 8050")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")

    command("models", scenarios.models, formats="json").add_argument("model", nargs="?")
    on_a_scenario = "MODEL KEY=VALUE"
    _scenario_flags(command("thresholds", scenarios.thresholds, on_a_scenario, "json"))
    _scenario_flags(command("simulate", scenarios.simulate, on_a_scenario, "json csv"))
    mapping = _scenario_flags(command("map", scenarios.parameter_map, on_a_scenario, "json csv"))
    for axis in ("--x", "--y"):
        mapping.add_argument(axis, metavar="KEY=LOW:HIGH:COUNT", help="default: as on the page")
    mapping.add_argument("--quantity", help="a thresholds key, or below (default: the paper's)")
    slide = _scenario_flags(command("slide", scenarios.slide, on_a_scenario))
    slide.add_argument(
        "--slider", required=True, metavar="KEY=LOW:HIGH:COUNT",
        help="the slider's parameter, its range, and the number of frames",
    )  # fmt: skip
    slide.add_argument("-o", "--output", required=True, metavar="FILE.html")
    _scenario_flags(command("convert", scenarios.convert, "SOURCE KEY=VALUE"))
    command("audit", scenarios.audit, formats="json")

    _file_flags(command("data", files.data, "FILE"))
    fit = _file_flags(command("fit", files.fit, "FILE KEY=VALUE", "json"))
    fit.add_argument("--starts", type=int, default=DEFAULT_STARTS, help="random starting points")
    calibrate = command("calibrate", files.calibrate, "MODEL FILE KEY=VALUE", "json")
    calibrate.add_argument(
        "--observe", action="append", default=[], metavar="ROLE=WHAT",
        help="what a series counts: stages such as I+A, load, new or total",
    )  # fmt: skip
    calibrate.add_argument(
        "--error", metavar="lognormal|counts", help="default: lognormal, unless there are zeros"
    )
    calibrate.add_argument(
        "--free", action="append", default=[], metavar="KEY,KEY", help="the values to estimate"
    )
    _file_flags(_scenario_flags(calibrate))
    noise = _file_flags(command("fit-noise", files.fit_noise, "FILE", "json"))
    noise.add_argument("--spacing", type=float, help="time between values")
    command("worker", servers.worker)
    command("compile", servers.compile_kernels)

    if not arguments or (arguments[0].startswith("--") and arguments[0][2:] not in _OWN_FLAGS):
        arguments = ["serve", *arguments]
    # argparse takes positional words only up to the first flag; the rest come back as extras.
    options, extras = top.parse_known_args(arguments)
    for extra in extras:
        if extra.startswith("-") or not hasattr(options, "words"):
            top.error(f"{quoted(extra)} is not an argument of {arguments[0]}")
        options.words.append(extra)
    return options


_OWN_FLAGS = ("help", "version")


def _scenario_flags(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--preset", metavar="NAME")
    parser.add_argument("--scenario", metavar="FILE", help="a saved scenario, in place of MODEL")
    parser.add_argument(
        "--infected", metavar="A,B", default=(), type=lambda names: names.replace(",", " ").split(),
        help="the infected stages, where MODEL is an SBML file",
    )  # fmt: skip
    return parser


def _file_flags(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument(
        "--column", action="append", default=[], metavar="ROLE=NAME",
        help="roles: time, cases, art, value; NAME may be a column's number, or none",
    )  # fmt: skip
    parser.add_argument(
        "--where", action="append", default=[], metavar="COLUMN=VALUE",
        help="keep the rows of one place, sex or age band; repeat it to keep more",
    )  # fmt: skip
    parser.add_argument("--sum", action="store_true", help="add up rows that share a date")
    period = "|".join(PERIODS)
    parser.add_argument("--count-by", metavar=period, help="each row is one person: count them")
    parser.add_argument("--first-date", metavar="DATE", help="for a table without dates")
    parser.add_argument("--every", metavar=period, help="the time between the rows of such a table")
    parser.add_argument("--sheet", help="a sheet's name or number")
    parser.add_argument("--encoding", help="such as cp1250")
    parser.add_argument("--decimal", metavar="MARK", help=". or ,")
    order = parser.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_true", default=None, help="31/01/2016")
    order.add_argument(
        "--month-first", action="store_false", dest="day_first", default=None, help="01/31/2016"
    )
    return parser
