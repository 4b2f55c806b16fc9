"""Messages name the command line's flags. On a page they name its controls instead."""

import re

_CONTROLS = {
    r"`hivdash calibrate` \(on the Fit page, any other model\)": "any other model in the list",
    r" \(--observe cases=\w+\)": "",
    r"--first-date 2014-01 --every month": "“First date” 2014-01 and “Then a row each” month",
    r"--day-first or --month-first|--month-first": "“Dates”",
    r"--decimal \. or --decimal ,|--decimal": "“Decimal mark”",
    r"--column time=none": "None as the “Time column”",
    r"--column time=NAME": "“Time column”",
    r"--column (\w+)=NAME( or --column art=NAME)?": "the lists of columns",
    r"--count-by( week, month, quarter or year| month)?": "“Count people by”",
    r"by repeating --where '.*?=\.\.\.'": "under “Some, added up”",
    r"with --where": "from the lists",
    r"--first-date": "“First date”",
    r"--sum": "“Rows of one date”",
    r"--sheet": "“Sheet”",
    r"--encoding": "“Encoding”",
    r", or under Reading options": " under Reading options",
}


def without_flags(message: str) -> str:
    for flag, control in _CONTROLS.items():
        message = re.sub(flag, control, message)
    message = re.sub(
        r"(?<=\. )(any other model|the lists)", lambda found: found[0].capitalize(), message
    )
    message = re.sub(r"of columns (change|give)s", r"of columns \1", message)
    return re.sub(r"\bR0\b", "R₀", message)
