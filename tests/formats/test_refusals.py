"""What is ambiguous or broken is refused, with the cause and the option that settles it."""

import inspect
import re

import pytest
from design_text import LONG_ROWS, read

from tcdesign.formats.reading.read import read_design
from tcdesign.model.arguments import as_flags
from tcdesign.model.errors import InputError

REFUSED = {
    "square": ("0 1 2 / 1 2 0 / 2 0 1", {}, "square.*--rows"),
    "square under Order": ("Order,Clamp 1,Clamp 2 / 1,P,A / 2,B,P", {}, "square.*--rows"),
    "square from R": (",V1,V2 / 1,0,1 / 2,1,0", {}, "square.*--rows"),
    "no control": ("ABC / BCA / CAB", {}, "--control.*A, B, C"),
    "two controls": ("Placebo-Reference-T / T-Placebo-Reference", {}, "Placebo and Reference"),
    "P and R as letters": ("PQS / QSP / SPQ", {}, "no label is clearly the control"),
    "long label": (f"ID,P1,P2 / 1,P,{'x' * 201} / 2,{'x' * 201},P", {}, "200 characters"),
    "one line without a count": ("PAB (n=4) / ABP (n=4) / BPA", {}, "see line 3"),
    "absent control": ("PAB / ABP", {"control": "X"}, "'X' is not one of.*A, B, P"),
    "ragged": ("0 1 2 0 1 / 1 2 0 2 / 2 0 1 1 2", {}, "line 2 has 4 cell"),
    "ragged first row": ("0 1 2 0 / 1 2 0 2 0 / 2 0 1 1 2", {}, "line 1 has 4 cell"),
    "ragged last row": ("0 1 2 0 1 / 1 2 0 2 0 / 2", {}, "line 3 has 1 cell"),
    "header or data": ("1 2 3 / 2 1 2 / 1 2 1 / 1 2 2 / 2 1 1", {}, "line 1.*--header"),
    "header like a subject": ("0,1,2 / 0,1,2 / 1,2,0 / 2,0,1", {}, "first row.*--header"),
    "names like a subject": ("0 0 1 2 / 1 1 2 0 / 2 2 0 1", {}, "first column.*--row-names"),
    "row names last": ("V1,V2,V3,V4, / 0,1,2,0,1 / 1,2,0,2,2", {}, "not named like the others"),
    "header over two periods": ("1,2 / 0,1 / 1,2 / 2,0", {}, "first row.*--no-header.*--header"),
    "IDs like a first period": (
        "0 0 1 / 1 1 2 / 2 2 3 / 3 3 0",
        {},
        "first column.*a period.*--no-row-names.*--row-names",
    ),
    "IDs beside shuffled subjects": (
        "0 1 2 3 4 / 2 0 4 1 3 / 3 1 0 2 4",
        {},
        "first row.*a period.*--header",
    ),
    "IDs that make a square": ("0 0 1 / 1 1 2 / 2 2 0", {"rows": "subjects"}, "--row-names"),
    "IDs or period": ("1 2 1 / 2 1 2 / 3 2 1", {}, "--row-names"),
    "counts or period": ("P A B 6 / A B P 6 / B P A 6", {}, "--count-column 4"),
    "counts or IDs": ("2 RT / 2 TR", {}, "--count-column 1"),
    "N counts up": ("N,Sequence / 1,RT / 2,TR", {}, "--count-column 'N'.*--count-column none"),
    "unknown counts": ("Sequence,Enrolled / RT,12 / TR,12", {}, "--count-column 'Enrolled'"),
    "counts beside IDs": ("Subject,Sequence,N / 1,RT,2 / 2,TR,2", {}, "--count-column"),
    "one size missing": (",Period 1,Period 2 / A (n=2),R,T / B,T,R", {}, "--count-column none"),
    "one size for two rows": ("Group,Sequence / A (n=8),RT / A (n=8),TR", {}, "not one for each"),
    "ranges or IDs": ("Subject,Sequence / 101-106,RT / 201-206,TR", {}, "--count-column none"),
    "names before sizes": ("X R T (n=2) / Y T R (n=1)", {}, "period 1 shares no.*X, Y"),
    "periods in the cells": (
        "Subject,Placebo,Low,High / 1,1,2,3 / 2,2,3,1 / 3,3,1,2 / 4,1,3,2",
        {"control": 1},
        "seem to be treatments",
    ),
    "half a subject": ("Sequence,N / RT,2 / TR,1.5", {}, "line 3.*'1.5'"),
    "a thousand or one": ("Sequence;N / RT;1.000 / TR;2", {}, "line 2.*'1.000'"),
    "strings either way": ("012012012 / 120201120", {}, "--rows"),
    "string too long": ("PAB / ABP / BPAA", {}, "line 3.*4 treatment"),
    "lost zero": ("12 / 120 / 201", {}, "line 1.*leading 0"),
    "string turned date": ("Sequence / 2003-01-02 / 2001-02-03", {}, "line 2.*is a date"),
    "row twice": ("ID,Per1,Per2 / 1,P,A / 2,A,P / 1,P,A", {}, "line 4.*also on line 2"),
    "extra cell": ("ID,Per1,Per2 / 1,P,A / 2,A,P,B / 3,P,A", {}, "line 3 has 4 cells"),
    "odd period heading": ("ID,Per1,Per2,Pr3 / 1,P,A,B / 2,A,B,P", {}, "'Pr3'.*--period-order"),
    "two families": ("ID,a1,a2,b1,b2 / 1,P,A,1,2 / 2,A,P,3,4", {}, "--period-order"),
    "covariate among periods": ("Cow,Sex,Spring,Autumn / 1,F,P,A / 2,M,A,P", {}, "--period-order"),
    "group among periods": ("Cow,Group,Spring,Fall / 7,1,0,1 / 8,2,1,2", {}, "--period-order"),
    "rows against header": ("ID,Period 1,Period 2 / 1,P,A", {"rows": "periods"}, "contradicts"),
    "open quote": ('ID,Per1,Per2 / 1,"P,A / 2,A,P', {}, "line 2.*quotation"),
    "two stray quotes": ('ID,Per1,Per2 / 1,"P,A / 2,A",P / 3,P,A', {}, "line 2.*quotation"),
    "cut short": (
        '  [,1] [,2] / [1,] 0 1 /  [ reached getOption("max.print") -- omitted 3 rows ]',
        {},
        "line 3.*cut short",
    ),
    "uneven blocks": (
        "Period 1 0 1 2 / Period 2 1 2 0 / Period 3 2 0 / Period 1 0 / Period 2 1 / Period 3 2 0",
        {},
        "line 3.*uneven",
    ),
    "long, conflict": ("id,period,trt / 1,1,P / 1,2,A / 1,1,A", {}, "line 4.*'A'.*'P' on line 2"),
    "long, no subject": ("period,trt,y / 1,P,1 / 2,A,2", {}, "--subject-column"),
    "long, no period": ("id,trt,y / 1,P,1 / 1,A,2", {}, "--period-column"),
    "long, no treatment": ("id,period,y / 1,1,0 / 1,2,1", {}, "--treatment-column"),
    "long, blank ID": ("id,period,trt / 1,1,P / ,2,A", {}, "line 3.*'id'"),
    "long, no header": (
        "1,1,0 / 1,2,1 / 2,1,1 / 2,2,0 / 3,1,0 / 3,2,1 / 4,1,1 / 4,2,0",
        {},
        "--subject-column",
    ),
    "long, unknown names": ("Kuh,Woche,Futter / " + LONG_ROWS, {}, "--subject-column"),
    "long, unknown column": ("id,period,trt / " + LONG_ROWS, {"period_column": "x"}, "id, period"),
    "long, unordered": ("id,period,trt / 1,Spring,P / 1,Fall,A", {}, "--period-order"),
    "long, days of months": ("id,day,trt / 1,28.01.,R / 1,04.02.,T", {}, "--period-order"),
    "long, mixed units": ("id,visit,trt / 1,Day 9,P / 1,Week 1,A", {}, "--period-order"),
    "long, drug or dose": (
        "id,period,drug,dose / 1,1,Placebo,0 / 1,2,X,5 / 1,3,X,10",
        {},
        "'drug' and 'dose'.*--treatment-column",
    ),
    "long, planned or actual": (
        "id,period,TRTP,TRTA / 1,1,P,P / 1,2,A,A / 2,1,A,P / 2,2,P,P",
        {},
        "--treatment-column",
    ),
    "long, blocks or subjects": (
        "block,id,period,trt / 1,1,1,R / 1,1,2,T / 2,1,1,R / 2,1,2,T",
        {},
        "--group-column",
    ),
    "long, stray period": (
        "id,period,trt / " + LONG_ROWS + " / 3,3,A",
        {},
        "2 of 3 subjects are incomplete.*period 3",
    ),
    "names that hold a period": ("1 P,A,B / 2 A,B,P / 3 B,P,A / 4 P,B,A", {}, "may hold period 1"),
    "half a bracket": (
        "X (P,A,B) / X (A,B,P) / X (B,P,A) / X (P,B,A)",
        {"header": False},
        "not split rightly",
    ),
    "a heading among the subjects": (
        "ID,Per1,Per2 / ,Dawn,Dusk / 1,P,A / 2,A,P / 3,P,A",
        {},
        "line 2.*shares no treatment",
    ),
    "links as treatments": ("P A then B / A then B P", {"row_names": False}, "'then' would be"),
    "links in quoted cells": (
        '"Arm 1: P","then A","then P" / "Arm 2: A","then P","then A"',
        {"row_names": True, "rows": "subjects"},
        "'then A' would be",
    ),
    "one size in a list": ("Arm 1: P-A (n=2) / Arm 2: A-P", {}, "not one for each"),
    "counts in a list's names": ("Subjects 1-6: P, A / Subjects 7-9: A, P", {}, "--count-column"),
    "counts for bullets": ("6: P-A / 4: A-P", {}, "--count-column none"),
    "header only": ("Sequence,N", {}, "no rows below the header"),
    "empty": (" /  / ", {}, "empty"),
    "one treatment": ("0 0 0 / 0 0 0", {}, "two treatments"),
    "bad rows": ("0 1", {"rows": "columns"}, "--rows must be"),
}


@pytest.mark.parametrize(("text", "options", "message"), REFUSED.values(), ids=REFUSED)
def test_refuses(text, options, message):
    with as_flags(), pytest.raises(InputError, match=message):
        read(text, **options)


def test_from_python_a_refusal_names_arguments_of_read_design():
    arguments = set(inspect.signature(read_design).parameters)
    named = set()
    for text, options, _ in REFUSED.values():
        with pytest.raises(InputError) as refusal:
            read(text, **options)
        assert not re.search("--[a-z]", str(refusal.value))
        named |= set(re.findall(r"`(\w+)[=`]", str(refusal.value)))
    assert {"rows", "header", "count_column"} <= named <= arguments | {"read_observations"}


def test_from_python_a_switch_is_named_with_both_values():
    with pytest.raises(InputError, match="give `header=False` or `header=True`"):
        read("1,2 / 0,1 / 1,2 / 2,0")


@pytest.mark.parametrize(
    "text",
    [
        "Subject disposition / Arm title: Drug 10 mg - Placebo / Arm type: Experimental / "
        "Number of subjects: 9 / Arm title: Placebo - Drug 10 mg / Number of subjects: 8",
        "Arm/Group Title\tP, Then A\tA, Then P / Started\t12\t10 / Completed\t11\t10",
    ],
)
def test_a_registry_record_is_refused_as_what_it_is(text):
    with pytest.raises(InputError, match=r"this is a registry's record.*\(n=6\)"):
        read(text)


def test_a_few_records_without_a_plan_are_not_read_sideways():
    rows = "CV01,DM,P656,14,DAYS,BEAGLE / CV01,DM,P657,15,DAYS,BEAGLE"
    with pytest.raises(InputError, match="do not all hold treatments"):
        read(f"STUDYID,DOMAIN,USUBJID,AGE,AGEU,STRAIN / {rows}", control="DM")


def test_a_transport_file_that_is_cut_short_is_refused_as_one():
    with pytest.raises(InputError, match="not a readable SAS transport file"):
        read("HEADER RECORD*******LIBV8   HEADER RECORD!!!!!!!" + "0" * 30)


def test_ranges_of_ids_with_a_suffix_are_not_one_subject_each():
    with pytest.raises(InputError, match="a list of IDs"):
        read("1M-3M: P, A, B / 4M-6M: A, B, P / 7M-9M: B, P, A")
