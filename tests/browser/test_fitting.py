import numpy as np
import pytest

import hivdash
from hivdash.data.bundled import pakistan
from hivdash.data.sample import sample_csv
from hivdash.papers.fbm.death_rate import death_rate_paths
from tests.support.processes import wait_until

RESULTS = "#fit-results"


def upload(visitor, name, path):
    visitor.find(f"#{name}-file input[type=file]").send_keys(str(path))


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
    visitor.open("/fit").choose("#fit-model", "paper")
    start = wait_until(lambda: visitor.all("#fit-value-start_susceptible"))[0]
    visitor.replace(start, "lots")
    visitor.press("Fit")
    visitor.see("#fit-message", "start_susceptible is 'lots'")
    visitor.replace(start, "200 000")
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
        f"01/{month[5:]}/{month[:4]};{cases};{art}" for month, cases, art in pakistan().cells()[1:]
    ]
    (tmp_path / "secret.csv").write_text("\n".join(["Datum;<i>Gemeldet;ART", *rows]), "utf-16")
    upload(visitor.open("/fit"), "series", tmp_path / "secret.csv")
    visitor.see("#series-message", "Row 3: '01/02/2016' could have the day or the month first")
    assert "The paper's fit" in visitor.text(RESULTS)
    visitor.press("Fit")
    visitor.see("#fit-message", "has not been read yet")
    visitor.choose("#series-day_first", "day").see("#series-preview", "2016-02\t10140")
    visitor.choose("#series-cases", "<i>Gemeldet").see("#series-preview", "2016-02\t17382\t10140")
    visitor.choose("#series-art", "none")
    wait_until(lambda: "10140" not in visitor.text("#series-preview"))
    visitor.press("Fit")
    visitor.see(RESULTS, "These data allow a noise (sigma) of 0.05 to 0.083", 90)
    assert "Your fit to secret.csv" in visitor.text(RESULTS) and not visitor.alerts()

    (tmp_path / "big.csv").write_bytes(b"1\n" * 2_600_000)
    upload(visitor, "series", tmp_path / "big.csv")
    visitor.see("[role=alert]", "limit of 5 MB")
    visitor.press("Explore this fit")
    visitor.see(".fit-name", "Fit to secret.csv")
    visitor.settle()
    assert "Pakistan" not in visitor.text("main")
    assert float(visitor.box("sigma").get_attribute("value")) == pytest.approx(0.068, abs=0.001)
    assert "Reports" in visitor.text("[data-panel=paths]")
    visitor.driver.back()
    visitor.see(RESULTS, "Your fit to secret.csv")
    visitor.driver.refresh()
    visitor.see(RESULTS, "Your fit to secret.csv")
    visitor.press("Forget it")
    visitor.see(RESULTS, "The paper's fit")
    assert "secret" not in visitor.run("return JSON.stringify(sessionStorage)")
    assert not any(word in server.output() for word in ("secret", "Gemeldet", "17382"))


def test_places_are_chosen_from_lists_and_of_people_only_counts_are_kept(visitor, tmp_path):
    (tmp_path / "sample.csv").write_text(sample_csv())
    firsts = [int(line.split(",")[2]) for line in sample_csv().splitlines() if ",1985," in line]
    upload(visitor.open("/fit"), "series", tmp_path / "sample.csv")
    visitor.see("#series-message", "Choose from the lists")
    visitor.choose("select[name=Region]", "South").see("#series-preview", f"1985\t{firsts[1]}")
    wait_until(lambda: visitor.all("#series-preview .scatterlayer .point"), what="the plot")
    visitor.driver.refresh()
    visitor.see("#series-preview", f"1985\t{firsts[1]}")
    visitor.choose("select[name=Region]", "\tall").see("#series-preview", f"1985\t{sum(firsts)}")

    people = [f"Person{n},2020-0{1 + n % 4}-15" for n in range(9)]
    (tmp_path / "people.csv").write_text("\n".join(["Name,Confirmed", *people]))
    upload(visitor, "series", tmp_path / "people.csv")
    visitor.see("#series-message", "Each row seems to be one person")
    visitor.choose("#series-count_by", "month").see("#series-preview", "2020-01\t3")
    wait_until(lambda: "2020-04" in visitor.run("return JSON.stringify(sessionStorage)"))
    kept = visitor.run("return {...sessionStorage}")
    assert "hivdash-series-file" not in kept and "Person" not in str(kept)
    visitor.driver.refresh()
    visitor.see("#series-preview", "2020-01\t3")
    visitor.see("#fit-observe-cases option:checked", "New cases")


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
