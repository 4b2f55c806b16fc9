"""The manual's code runs, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import hivdash
from hivdash.web.lessons.parser import parse_lesson
from scripts import write_parameters
from tests.support.processes import ROOT, Server, environment

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_snippets_and_commands_run(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "hivdash" / "data" / "pakistan_monthly.csv", "cases.csv")
    for language, code in blocks(page):
        if language == "python":
            exec(code, {})
        elif language == "model":
            (tmp_path / "sis.model").write_text(code, encoding="utf-8")
            assert hivdash.thresholds(hivdash.scenario(hivdash.read_model("sis.model"))).r0
        elif language == "markdown":
            assert parse_lesson("example", code).questions
        else:
            for program, *words in map(shlex.split, code.splitlines()):
                status, output, error = command(*words)
                assert (program, status) == ("hivdash", 0) and output, error


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(
                "^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M
            )
            assert anchor in [each.lower().replace(" ", "-") for each in headings]


def test_the_parameter_tables_and_the_citation_are_current():
    assert write_parameters.TARGET.read_text(encoding="utf-8") == write_parameters.text()
    assert f"\nversion: {hivdash.__version__}\n" in (ROOT / "CITATION.cff").read_text(
        encoding="utf-8"
    )


def test_one_new_file_gives_a_model_its_api_commands_and_page(tmp_path, visit):
    ((_, code),) = blocks(DOCS / "adding-a-model.md")
    (tmp_path / "prep.py").write_text(code, encoding="utf-8")
    # The file joins the package's folder list, so that the checkout itself is left alone.
    added = f"import sys, hivdash.models; hivdash.models.__path__.append({str(tmp_path)!r}); "
    program = [sys.executable, "-c", added + "from hivdash.cli import main; sys.exit(main())"]

    def output(*words):
        return subprocess.run(
            words, check=True, capture_output=True, cwd=ROOT, env=environment()
        ).stdout

    result = json.loads(output(*program, "thresholds", "prep", "--json"))
    assert (result["r0"], result["growth_rate"]) == pytest.approx((3, 0.15 - 0.05 - 0.125))
    settled = "hivdash.simulate(hivdash.scenario('prep', horizon=900)).series['load'].deterministic"
    assert float(output(sys.executable, "-c", f"{added}print({settled}[-1])")) == pytest.approx(
        2000 / 3
    )

    with Server(tmp_path / "log", program=program) as server:
        visitor = visit(server.url).open("/").click('.model-card[href*="/prep"]')
        visitor.see("[data-panel=verdict]", "Noise-induced extinction")
        visitor.type("sigma_infected", 0.1).see("[data-panel=verdict]", "Persistence")
        for tab in visitor.all("[data-tab]"):
            tab.click()
            assert visitor.settle().text("#tab") and not visitor.alerts()
        assert visitor.console_errors() == []
