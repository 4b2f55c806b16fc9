"""A calibration as a long job."""

from typing import Any

from hivdash.analysis.simulation import Progress
from hivdash.calibration.fitting import solve
from hivdash.calibration.likelihood import SPREAD_OF
from hivdash.calibration.problem import Problem
from hivdash.errors import InputError
from hivdash.web.fitting import files, forms
from hivdash.web.fitting.report import report
from hivdash.web.server import jobs
from hivdash.web.ui.components import Component
from hivdash.web.workbench import exports


def _arguments(order: jobs.Order) -> dict[str, Any]:
    observe = {role: str(what) for role, what in forms.mapping_in(order, "observe").items() if what}
    if not observe:
        raise InputError("No series is used. Say what at least one of them counts.")
    listed = order.get("free")
    free = [str(key) for key in listed] if isinstance(listed, list) else []
    return {"observe": observe, "error": order.get("error") or None, "free": free}


def problem_of(order: jobs.Order) -> Problem:
    arguments, given = _arguments(order), forms.mapping_in(order, "values")
    # A spread that is ticked starts from the usual value, as on the command line.
    values = {
        key: value
        for key, value in given.items()
        if not (key.startswith(SPREAD_OF) and key in arguments["free"])
    }
    return Problem(forms.model_of(order), forms.data_of(order)[0], **arguments, values=values)


def _code(problem: Problem, order: jobs.Order) -> str:
    case = problem.case
    return files.code_for(
        problem.table,
        [
            *(exports.defining("model", case.text) if case.text else []),
            f"case = {exports.scenario_call(case, 'model')}",
            "result = hivdash.calibrate(",
            "    case,",
            "    table,",
            *(f"    {key}={value!r}," for key, value in _arguments(order).items()),
            f"    **{problem.given!r},",
            ")",
            "for key, estimate in result.estimates.items():",
            "    print(key, estimate.value, estimate.describe())",
            'print(*result.conclusion, *result.warnings, sep="\\n")',
        ],
    )


@jobs.kind("calibrate", check=problem_of)
def run_calibration(order: jobs.Order, progress: Progress) -> list[Component]:
    problem, name = problem_of(order), forms.data_of(order)[1]
    return report(
        problem, solve(problem, progress), name, _code(problem, order), order["base_path"]
    )
