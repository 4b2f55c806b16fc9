import json

import numpy as np
import pytest

import hivdash
from hivdash.papers.levy import audit as levy
from hivdash.web.workbench.addresses import page_state

pytestmark = pytest.mark.xdist_group("audit")


@pytest.fixture(scope="module")
def findings(pakistan_fit):
    return hivdash.audit(lambda: pakistan_fit)


def near(expected, within):
    return pytest.approx(expected, abs=within)


def closely(expected, share=2e-5):
    return pytest.approx(expected, rel=share)


#: Where, the start of the claim, whether it agrees, and the right value: the paper's own where it
#: agrees, and otherwise a closed form or that of an independent implementation.
EXPECTED = [
    ("levy", "Table 4", "The weights", True, near(
        [0.8, 0.771359, 0.77702, 0.881315, 0.575179, 1.2, 1.157039, 1.16553, 1.321972, 0.862769],
        1e-6)),
    ("levy", "Table 6", "T_HIV", True, near([-0.5013038455, -0.4355895598, 0.0218776375], 1e-8)),
    ("levy", "Table 10", "T_HIV", True, near(-0.41707, 1e-5)),
    ("levy", "Table 9, from Table 8", "The errors", True, near(
        [1245.338, 1007.968, 2.76, 0.9903, 1273.914, 859.216, 2.77, 0.9894], 0.005)),
    ("levy", "(7.4)", "The best fit", True, near(1.8045, 0.005)),
    ("levy", "Theorem 5.1, (5.7)", "The growth rate", False, near(-0.0159, 1e-4)),
    ("levy", "Section 6.4, Figure 7", "The outcome", False, near(0.174, 0.002)),
    ("levy", "Not in the paper", "Our own finding: the Pakistan series does not", False,
        near([1.80, 4.34], 0.01)),
    ("levy", "Not in the paper", "Our own finding: the Pakistan series is far less", False,
        near([0.0682, 0.0504, 0.0827, 0.652], 0.001)),
    ("levy", "Section 7.3", "β_A", False, near([1.18, 0, 0, 0.625], 0.005)),
    ("levy", "Figure 5", "The mean", False, [near(0, 100), near(1460, 150), near(8877, 1)]),
    ("sia", "Section 3", "R₀ˢ", True, closely(1.5 - 0.5**2 / (2 * 0.12))),
    ("sia", "(12), (15) and (18)", "The equations", False, closely(1 / (0.02**2 * 0.03))),
    ("sia", "Section 4.1", "The stochastic", False, closely(10 / 0.02)),
    ("chain", "(59), (60) and (64)", "R₀ˢ", False, closely(
        [2.5 - cost / 0.24 for cost in (0.04, 0.144576, 0.042176)])),
    ("chain", "(67)", "The effective", False, closely(0.1 - 0.144576 / 6)),
    ("chain", "(66)", "The endemic", False, near(3.64, 0.005)),
    ("chain", "Section 8", "The stationary", False, 0),
    ("seita", "Sections 4.2 and 5.1", "R₀ˢ", False, near([0.005763, 0.013832], 1e-6)),
    ("seita", "Table 2", "R₀ˢ", False, closely(
        [1.83866, 1.82772, 1.72894, 1.71195, 1.59949, 1.47930])),
    ("seita", "Theorem 4.1", "R₀ˢ < 1", False, near(0.0064, 0.0005)),
    ("seita", "Sections 4.1 and 8", "Lower", False, closely(
        [1.728938 * 0.63 / (0.625 + sigma**2 / 2) for sigma in (0.2, 0.1, 0)])),
    ("pwid", "Examples 8 to 11", "R₀", True, closely([1.156035, 2.386057])),
    ("pwid", "Examples 8 to 11", "R₀ˢ", True, closely([0.66729, 0.02425249, 1.1942, 2.195363])),
    ("pwid", "Examples 10 and 11", "The level", True, closely([0.3206092, 0.4770654])),
    ("pwid", "Example 9, (89)", "The bound", True, closely(-0.000498186)),
    ("pwid", "Example 11", "The equilibrium", True, closely(0.4924476)),
    ("pwid", "(47)", "The infection", True, closely(
        0.125 / 365 * 1.386057143 - (0.0543 * 0.4 / 0.7) ** 2 / 2)),
    ("pwid", "Example 12", "Skewness", False, near([0.617, -0.266, -0.402, -0.095, -0.019], 0.001)),
    # Any positive number refutes the claim.
    ("pwid", "Examples 8 and 9", "π hits", False, near(1e-6, 1e-6 - 1e-12)),
]  # fmt: skip


def matches(finding, model, where, opening):
    claim = f"{finding.claim} "
    return (finding.model, finding.where) == (model, where) and claim.startswith(
        (f"{opening} ", f"{opening},")
    )


@pytest.mark.parametrize(("model", "where", "opening", "agrees", "value"), EXPECTED)
def test_each_finding_has_the_right_value_and_side(findings, model, where, opening, agrees, value):
    (finding,) = [each for each in findings if matches(each, model, where, opening)]
    assert (finding.agrees, finding.to_dict()["recomputed"]) == (agrees, value)


def test_no_finding_is_unchecked_and_what_reproduces_comes_first(findings):
    assert all(any(matches(each, *row[:3]) for row in EXPECTED) for each in findings)
    sides = [each.agrees for each in findings]
    assert sides == sorted(sides, reverse=True)


def test_every_row_is_json_and_its_link_opens(findings):
    for each in findings:
        keys = json.loads(json.dumps(each.to_dict(), allow_nan=False))
        assert list(keys) == [
            "model",
            "claim",
            "where",
            "published",
            "recomputed",
            "agrees",
            "note",
            "link",
            "labels",
            "is_ours",
        ]
        assert len(each.labels) == np.size(each.recomputed), each.claim
        assert each.is_ours == (each.where == "Not in the paper")
        model, _, query = each.link[1:].partition("?")
        assert model == "fit" or page_state(model, query).case.model == each.model


def test_agreement_is_computed_and_not_stored(monkeypatch):
    monkeypatch.setattr(levy, "_TABLE_10", -0.43)
    assert [each.agrees for each in levy.findings() if each.where == "Table 10"] == [False]
