import numpy as np
import pytest

import hivdash
from hivdash.data.bundled import pakistan
from hivdash.papers.fbm.death_rate import death_rate_paths
from tests.support.processes import wait_until

RESULTS = "#fit-results"


def upload(visitor, name, path):
    visitor.find(f"#{name}-file input[type=file]").send_keys(str(path))


def pick(visitor, dropdown, label):
    visitor.find(dropdown).click()
    wait_until(
        lambda: [each for each in visitor.all(".dash-dropdown-option") if each.text == label]
    )[0].click()


def test_the_page_opens_on_the_papers_fit_and_says_that_r0_is_not_determined(visitor):
    visitor.open("/fit").see(".banner", "R₀ = 1.80 and R₀ = 4.34 fit almost equally well", 40)
    assert all(
        figure in visitor.text(RESULTS) for figure in ("1,245.338", "2.77%", "0.9903", "−0.417")
    )
    assert "Almarashi" in visitor.text("aside")
    visitor.press("Explore this fit")
    wait_until(lambda: "/levy?" in visitor.driver.current_url)
    visitor.settle().see("[data-panel=verdict]", "1.80")


def test_a_fit_shows_progress_can_be_cancelled_and_loses_nothing(visitor):
    visitor.open("/fit").replace(visitor.find("#fit-start"), "lots")
    visitor.press("Fit")
    visitor.see("#fit-message", "start_susceptible is 'lots'")
    visitor.replace(visitor.find("#fit-start"), "200000")
    visitor.press("Fit")
    wait_until(
        lambda: float(visitor.find("#fit-progress").get_attribute("value")) > 0, 40, "progress"
    )
    visitor.press("Cancel")
    wait_until(lambda: visitor.find("#fit-run").is_enabled(), what="the end of the job")
    assert "The paper's fit" in visitor.text(RESULTS)
    visitor.press("Fit")
    visitor.see(RESULTS, "Your fit to Pakistan", 90)
    assert "0.258822" in visitor.text(RESULTS) and not visitor.alerts()


def test_an_ambiguous_upload_is_settled_on_the_page_and_fitted(visitor, server, tmp_path):
    rows = [
        f"01/{month[5:]}/{month[:4]};{cases};{art}"
        for month, cases, art in pakistan().cells()[1:37]
    ]
    (tmp_path / "secret.csv").write_text("\n".join(["Datum;<i>Gemeldet;ART", *rows]), "utf-16")
    upload(visitor.open("/fit"), "series", tmp_path / "secret.csv")
    visitor.see("#series-message", "Row 3: '01/02/2016' could have the day or the month first")
    assert "The paper's fit" in visitor.text(RESULTS)
    pick(visitor, "#series-order", "Day first: 31/01")
    visitor.see("#series-preview", "2016-02\t10140")
    pick(visitor, "#series-cases", "<i>Gemeldet")
    visitor.see("#series-preview", "2016-02\t17382\t10140")
    pick(visitor, "#series-art", "None")
    wait_until(lambda: "10140" not in visitor.text("#series-preview"))
    visitor.press("Fit")
    visitor.see(RESULTS, "Your fit to secret.csv", 90)
    assert "People on ART" not in visitor.text(RESULTS)

    (tmp_path / "big.csv").write_bytes(b"1\n" * 2_600_000)
    upload(visitor, "series", tmp_path / "big.csv")
    visitor.see("[role=alert]", "limit of 5 MB")
    assert "secret" in visitor.text(RESULTS) and "secret" not in visitor.open("/fit").text("main")
    assert not any(word in server.output() for word in ("secret", "Gemeldet", "17382"))


def test_long_memory_noise_is_estimated_from_the_sliders_or_a_file(visitor, tmp_path):
    def estimate():
        return float(visitor.text("#estimate tbody tr:first-child td:nth-child(2)") or "nan")

    visitor.open("/fbm?tab=estimate").see("#estimate", "A synthetic path")
    assert estimate() == pytest.approx(0.75, abs=0.06)
    visitor.type("hurst", 0.55)
    wait_until(lambda: abs(estimate() - 0.55) < 0.06)

    values = death_rate_paths(hivdash.scenario("fbm", hurst=0.85, seed=3), 300, 3000, paths=1)[0]
    np.savetxt(
        tmp_path / "rate.csv",
        np.c_[np.arange(3001) * 1.2, values],
        "%.6f",
        ",",
        header="month,rate",
        comments="",
    )
    upload(visitor, "noise", tmp_path / "rate.csv")
    visitor.see("#estimate", "Your series")
    visitor.press("Use these values")
    assert float(visitor.settle().box("hurst").get_attribute("value")) == pytest.approx(
        0.85, abs=0.05
    )
    yearly = float(visitor.box("death_reversion").get_attribute("value"))
    assert yearly == pytest.approx(0.5, rel=0.5)


def test_the_audit_lists_what_reproduces_first_and_opens_scenarios(visitor):
    visitor.open("/audit").see("#audit", "What differs", 60)
    assert visitor.text("#audit").startswith("What reproduces")
    visitor.click('#audit a[href*="counterexample"]').see("[data-panel=verdict]", "0.901")
