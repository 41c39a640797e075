"""What is read but may be wrong comes with a warning."""

import re

import pytest
from design_text import LONG_ROWS, read, spelled

WARNED = {
    "wide, incomplete": ("ID,Per1,Per2 / 7,P,A / 8,A,NA / 9,A,P", "PA AP", "1 of 3.*: 8;"),
    "matrix, incomplete": ("0,1,,1 / 1,0,1,0", "01 10 10", "column 3"),
    "error in a first cell": ("#N/A,1,0,1 / 1,0,1,0", "10 01 10", "column 1"),
    "string, incomplete": ("PAB / AB / BPA", "PAB BPA", "line 2"),
    "long, incomplete": ("id,period,trt / x,2,A / " + LONG_ROWS, "PA AP PA", "1 of 4.*: x;"),
    "long, other sequence": (
        "id,period,trt,sequence / 1,1,R,RT / 1,2,T,RT / 2,1,R,TR / 2,2,T,TR",
        "RT RT",
        r"disagrees.*1 subject \(2\)",
    ),
    "long, gap": ("id,period,trt / 1,1,R / 1,2,T / 1,4,R", "RTR", "between '2' and '4'"),
    "long, no period 2": ("id,period,trt / 1,1,R / 1,3,T", "RT", "between '1' and '3'"),
    "wide, no period 2": ("USUBJID,TRT01P,TRT03P / a,R,T", "RT", "'TRT01P' and 'TRT03P'"),
    "another actual arm": (
        "USUBJID,ARM,ACTARM / a,R-T,R-T / b,T-R,R-T",
        "RT TR",
        r"'ACTARM' differs.*1 subject \(b\)",
    ),
    "an arm left early": ("USUBJID,ARM,ACTARM / a,R-T,R-T / b,T-R,T", "RT TR", "'ACTARM' diff"),
    "a period never dosed": (
        "USUBJID,TRT01P,TRT02P,TRT01A,TRT02A / a,R,T,R,T / b,T,R,T,",
        "RT TR",
        "'TRT02A' differs",
    ),
    "a period with no number": (
        "Sequence,Period 1,Period 2,Fed period / 1,R,T,T fed / 2,T,R,T fed",
        "RT TR",
        "'Fed period' is left out",
    ),
    "IDs across": ("Subject,101,102,103 / 1,R,T,T / 2,T,R,R", "RTT TRR", "`rows='periods'`"),
    "visits down": ("Subject,1,2,3 / V1,R,T,T / V2,T,R,R", "RTT TRR", "`rows='periods'`"),
    "long, dose within drug": (
        "id,period,treatment,dose / 1,1,P,0 / 1,2,X,5 / 1,3,X,10",
        "PXX",
        "'dose' varies",
    ),
    "a last column with points": (
        "0,2,1.0 / 1,0,2.0 / 2,1,1.0 / 1,2,2.0 / 2,1,1.0 / 0,1,2.0 / 1,2,2.0",
        "021 102 211 122 211 012 122",
        "another spelling",
    ),
    "letter case": ("P,a / A,P / P,A / A,p", "PA AP PA AP", "'[ap]' taken as another spelling"),
    "A and a both meant": ("PAa / AaP / aPA", "PAa AaP aPA", "different treatments"),
    "a footnote mark": (
        "ID,Per1,Per2 / 1,P,A† / 2,A,P",
        "PA AP",
        "'A†' taken as another spelling of 'A'",
    ),
    "a mark that is meant": ("P-A-A* / A*-P-A / A-A*-P", "PAA* A*PA AA*P", "different treatments"),
    "a label plus a word": ("ID,Per1,Per2 / 1,P,A / 2,A fed,P", "PA A fedP", "much like 'A'"),
    "a period apart": ("ID,Per1,Per2,Per3 / 1,P,A,Z / 2,A,P,Z", "PAZ APZ", "period 3 shares no"),
    "a slip": ("PA / AP / PA / AP / PA / PS", "PA AP PA AP PA PS", "'S'.*only once"),
    "washout": ("ID,Per1,Per2,Per3 / 1,P,washout,A", "PwashoutA", "does not sound like"),
    "ID with two sequences": ("ID,Per1,Per2 / 1,P,A / 1,A,P", "PA AP", "more than one sequence"),
    "a last row like counts": ("0 1 0 1 / 1 0 1 0 / 6 6 6 6", "016 106 016 106", "if it counts"),
    "stacked blocks": (
        "0 1 0 1 0 / 1 0 1 0 1 /  / 0 1 0 1 0 / 1 0 1 0 1",
        "0101 1010 0101 1010 0101",
        "blocks of 2",
    ),
}


@pytest.mark.parametrize(("text", "expected", "warning"), WARNED.values(), ids=WARNED)
def test_warns(text, expected, warning):
    reading = read(text)
    assert spelled(reading.design) == expected
    assert any(re.search(warning, each) for each in reading.warnings), reading.warnings


@pytest.mark.parametrize("text", ["ID,Day 1,Day 8 / 1,R,T", "id,week,trt / 1,1,R / 1,3,T"])
def test_days_and_weeks_need_not_be_neighbours(text):
    assert not read(text).warnings


def test_columns_without_headings_are_not_each_others_actual_treatments():
    assert not read("2,RT / 1,TR", count_column=1).warnings
