"""Damaged models: python -m tests.support.fuzzing SECONDS [SEED]

Whatever is read must give a result or an InputError, and nothing else.
"""

import itertools
import random
import re
import sys
import time
import traceback
import warnings

import hivdash
from hivdash.engine import budget
from hivdash.language import gallery, model_of, text_from
from hivdash.scenarios.limits import Limits
from hivdash.web.ui.figures.diagram import diagram_figure
from hivdash.web.workbench.understood import understood
from tests.support.typed import SBML, STORED_MODELS

TEXTS = [
    *(path.read_text(encoding="utf-8") for path in sorted(STORED_MODELS.glob("*.model"))),
    *(example.text for example in gallery.examples().values()),
]
TOKEN = re.compile(r"\d+\.?\d*(?:e-?\d+)?|\w+|->|:=|\s+|.", re.DOTALL)
WORDS = [
    *[
        "(",
        ")",
        ";",
        ",",
        "=",
        ":=",
        "->",
        "~",
        "'",
        "+",
        "-",
        "*",
        "/",
        "^",
        "<",
        "==",
        "[",
        "]",
        '"',
        "#",
        "−",
        "×",
        "²",
        "∅",
        "$",
        "\\",
        "\x00",
        "�",
        "𝛽",
        "_",
    ],
    *[
        "time",
        "t",
        "pi",
        "load",
        "x",
        "dt",
        "horizon",
        "counting",
        "whole",
        "infected",
        "slider",
        "title",
        "unit",
        "if",
        "exp",
        "white",
        "ou",
    ],
]
NUMBERS = ["0", "1", "-1", "0.5", "1e-300", "1e300", "1e15", "1e-9", "1e6", "(1/0)", "time", "30"]
WRAPPERS = ["sqrt({})", "log({})", "exp({})", "(1/{})", "({}^{})", "(-{})", "floor({})", "abs({})"]
WRAPPERS += ["if({} > 1, 0, {})", "min({}, 1)", "({} * cos(time))", "({} - 1)", "({} * time)"]
TAGS = ["plus", "minus", "divide", "power", "root", "log", "lt", "piecewise", "factorial", "and"]
SMALL = Limits(paths=32, steps=20_000, work=1e6)


def damaged_text(chance):
    tokens = TOKEN.findall(chance.choice(TEXTS))
    names = [each for each in tokens if each.isidentifier()]
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(tokens))
        numbers = [i for i, each in enumerate(tokens) if each[:1].isdigit()]
        factors = [i for i in range(2, len(tokens)) if tokens[i - 2] == "*"] or [at]
        match chance.randrange(9):
            case 0:
                tokens[at] = chance.choice(["", *WORDS])
            case 1:
                tokens.insert(at, chance.choice(WORDS))
            case 2 | 3:
                tokens[chance.choice(numbers)] = chance.choice(NUMBERS)
            case 4:
                tokens[chance.choice(factors)] = chance.choice(names)
            case 5 | 6:
                at = chance.choice(factors)
                tokens[at] = chance.choice(WRAPPERS).replace("{}", tokens[at])
            case 7:
                noise = chance.choice(["white(0.3)", "jumps(1, -0.5, 0.2)", "ou(1, 1)"])
                tokens.append(f"\n{chance.choice(names)} ~ {noise}\n")
            case 8:
                tokens.append("\n" + chance.choice(chance.choice(TEXTS).splitlines()) + "\n")
    return "".join(tokens).encode(errors="replace")


def damaged_sbml(chance):
    text = SBML
    for _ in range(chance.randint(1, 3)):
        ids = re.findall(r'id="(\w+)"', SBML)
        pattern, new = chance.choice([
            (r'(?<==")[^"]*(?=")', [*NUMBERS, "", "true", "false", "NaN", "INF", *ids]),
            (r"(?<=<ci>)\w+", [*ids, "time", "nothing", ""]),
            (r"(?<=<apply><)\w+(?=/>)", TAGS),
            (r' \w+="[^"]*"', [""]),
            (r"<(ci|cn)>[^<]*</\1>", ["", "<true/>", "<infinity/>", "<apply/>", "<cn>x</cn>"]),
            (r"(?s)<(\w+)[ >].{0,400}?</\1>", [""]),
            (r"(?s).", ["", "<", "&", "\0"]),
        ])  # fmt: skip
        found = chance.choice(list(re.finditer(pattern, text)))
        text = text[: found.start()] + chance.choice(new) + text[found.end() :]
    return text.encode()


def runs(content):
    """False if it was refused."""
    try:
        with budget.within(budget.Budget(1e7, 5)), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            case = hivdash.scenario(model_of(text_from(content)), paths=32)
            hivdash.thresholds(case, effort=0.1).to_dict()
            understood(case), diagram_figure(case)
            for counting in ("continuous", "whole"):
                hivdash.simulate(case.replace(counting=counting), limits=SMALL)
    except hivdash.InputError:
        return False
    return True


def main(seconds, seed=0):
    chance, deadline, ran, failures = random.Random(seed), time.monotonic() + seconds, [], {}
    for damaged in itertools.cycle([damaged_text, damaged_text, damaged_sbml]):
        if time.monotonic() > deadline:
            break
        content, started = damaged(chance), time.monotonic()
        try:
            ran.append(runs(content))
        except Exception as error:
            failures.setdefault(
                str(traceback.extract_tb(error.__traceback__)[-1]), (error, content)
            )
        if time.monotonic() - started > 5:
            failures[len(ran)] = TimeoutError(f"{time.monotonic() - started:.0f} s"), content
    for error, content in failures.values():
        print(content.decode(), *traceback.format_exception(error, limit=-4))
    print(f"{len(ran):,} models, of which {sum(ran):,} ran; {len(failures)} kinds of failure.")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
