"""Each layout gives the sequences that a person reads in it."""

import pytest
from design_text import LONG_ROWS, read, spelled

PAB = "PAB ABP BPA PBA"
DIGITS = "012 120 201 021"

READABLE = {
    "periods as rows": ("0 1 2 0 / 1 2 0 2 / 2 0 1 1", {}, DIGITS),
    "subjects as rows": ("0,1,2 / 1,2,0 / 2,0,1 / 0,2,1", {}, DIGITS),
    "more periods than subjects": ("0 1 2 0 / 1 2 0 2", {"rows": "subjects"}, "0120 1202"),
    "square by periods": ("0 1 / 2 0", {"rows": "periods"}, "02 10"),
    "title and note": (
        "The plan for 2 doses / 0 1 2 0 / 1 2 0 2 / 2 0 1 1 / drawn up in May",
        {},
        DIGITS,
    ),
    "title as wide as a row": ("Plan for 2 doses / 0 1 2 0 / 1 2 0 2 / 2 0 1 1", {}, DIGITS),
    "title with a comma": ("Plan, final / 0 1 2 0 / 1 2 0 2 / 2 0 1 1", {}, DIGITS),
    "title in a padded row": ("My plan,,, / ,,, / 0,1,2,0 / 1,2,0,2 / 2,0,1,1", {}, DIGITS),
    "empty margin": (",0,1,2,0, / ,1,2,0,2, / ,2,0,1,1,", {}, DIGITS),
    "comment": ("# periods, then subjects / 0 1 2 0 / 1 2 0 2 / 2 0 1 1", {}, DIGITS),
    "groups of columns": ("0 1  2 0 / 1 2  0 2 / 2 0  1 1", {}, DIGITS),
    "numpy savetxt": (
        "0.0e+00 1.0e+00 0.0e+00 / 1.0e+00 0.0e+00 1.0e+00",
        {},
        "01 10 01",
    ),
    "numpy print": ("[[0 1 2 0] /  [1 2 0 2] /  [2 0 1 1]]", {}, DIGITS),
    "json rows": ("[[0,1,2,0],[1,2,0,2],[2,0,1,1]]", {}, DIGITS),
    "json strings": ('["PAB","ABP","BPA","PBA"]', {}, PAB),
    "pandas with index": (",0,1,2 / 0,0,1,2 / 1,1,2,0 / 2,2,0,1 / 3,0,2,1", {}, DIGITS),
    "pandas, wide, no index": ("0,1,2,3,4 / 0,1,2,0,1 / 1,2,0,2,0", {}, "01 12 20 02 10"),
    "header by option": ("0,1,2 / 0,1,2 / 1,2,0 / 2,0,1 / 0,2,1", {"header": True}, DIGITS),
    "ids without a header": ("101 P A B / 102 A B P / 103 B P A / 104 P B A", {}, PAB),
    "ids like the labels": ("1 0 1 2 / 2 1 2 0 / 3 2 0 1 / 4 0 2 1", {}, DIGITS),
    "cyclic first column": ("0 1 / 1 2 / 2 3 / 3 0", {}, "01 12 23 30"),
    "cyclic both ways": ("0 1 2 3 / 1 2 3 0 / 2 3 0 1", {}, "012 123 230 301"),
    "first period again at the end": ("0 1 0 / 1 2 1 / 2 3 2 / 3 0 3", {}, "010 121 232 303"),
    "last period twice": ("0 1 1 / 1 2 2 / 2 3 3 / 3 0 0", {}, "011 122 233 300"),
    "first period twice": (
        "0 0 1 / 1 1 2 / 2 2 3 / 3 3 0",
        {"row_names": False},
        "001 112 223 330",
    ),
    "IDs by option": ("0 0 1 / 1 1 2 / 2 2 3 / 3 3 0", {"row_names": True}, "01 12 23 30"),
    "numbers over letters": ("1,2,3 / P,A,B / A,B,P / B,P,A / P,B,A", {}, PAB),
    "V columns": ("V1,V2,V3 / 0,1,2 / 1,2,0 / 2,0,1 / 0,2,1", {}, DIGITS),
    "notes beside V columns": (",V1,V2,V3,Notes / 1,0,1,0,ok / 2,1,0,1,", {}, "01 10 01"),
    "R write.table": ('"V1" "V2" "V3" / "1" 0 1 2 / "2" 1 2 0 / "3" 2 0 1 / "4" 0 2 1', {}, DIGITS),
    "R data frame": ("  p1 p2 p3 / 1  P  A  B / 2  A  B  P / 3  B  P  A / 4  P  B  A", {}, PAB),
    "R characters": (
        '> d /      [,1] [,2] [,3] / [1,] "P"  "A"  "P" / [2,] "A"  "P"  "B"',
        {},
        "PA AP PB",
    ),
    "R wrapped": (
        "     [,1] [,2] [,3] / [1,] 0 1 2 / [2,] 1 2 0 / [3,] 2 0 1 / "
        "     [,4] / [1,] 0 / [2,] 2 / [3,] 1",
        {},
        DIGITS,
    ),
    "R wrapped, named": (
        "   s1 s2 / p1 0 1 / p2 1 2 / p3 2 0 /    s3 s4 / p1 2 0 / p2 0 2 / p3 1 1",
        {},
        DIGITS,
    ),
    "knitr": ("##      [,1] [,2] [,3] / ## [1,] 0 1 0 / ## [2,] 1 0 1", {}, "01 10 01"),
    "R vector": ('[1] "PAB" "ABP" "BPA" / [4] "PBA"', {}, PAB),
    "R vector, wrapped again": ('[1] "PAB" "ABP" [3] "BPA" / "PBA"', {}, PAB),
    "drawn list": (
        "│ 1 │ P, A, B │ / │ 2 │ A, B, P │ / │ 3 │ B, P, A │ / │ 4 │ P, B, A │",
        {},
        PAB,
    ),
    "the terminal's grid": (
        "subjects 1 to 3 / period 1  0 1 2 / period 2  1 2 0 / period 3  2 0 1 /  / "
        "subjects 4 to 4 / period 1  0 / period 2  2 / period 3  1",
        {},
        DIGITS,
    ),
    "corner names the columns": (
        "Subject,1,2,3 / Period 1,P,A,B / Period 2,A,B,P / Period 3,B,P,B",
        {},
        "PAB ABP BPB",
    ),
    "corner names the rows": ("Period,1,2,3 / 1,P,A,B / 2,A,B,P / 3,P,P,A", {}, "PAP ABP BPA"),
    "period rows out of order": ("Period 2,A,P,B / Period 1,P,A,P", {}, "PA AP PB"),
    "subjects named P01": ("Period,P01,P02,P03 / 1,R,A,B / 2,A,R,R", {}, "RA AR BR"),
    "square with subjects named": (",S1,S2 / 1,P,A / 2,B,P", {}, "PB AP"),
    "markdown": (
        "| Subject | Period 1 | Period 2 | / |---|---|---| / | 1 | P | A | / | 2 | B | P |",
        {},
        "PA BP",
    ),
    "wide with covariates": (
        "ID,Age,Period 1,Period 2,Sex / 7,31,P,A,F / 9,45,A,P,M",
        {},
        "PA AP",
    ),
    "wide, columns out of order": ("Subject,P10,P2,P1 / 1,R,A,B / 2,B,R,A", {}, "BAR ARB"),
    "wide, arm and day": ("ID,Arm,Day,Period 1,Period 2 / 1,x,3,P,A / 2,y,4,A,P", {}, "PA AP"),
    "wide, bare numbers": ("Subject,1,2,3 / 1,0,1,2 / 2,1,2,0", {}, "012 120"),
    "wide, roman": ("Sequence,Period II,Period I / 1,R,T / 2,T,R", {}, "TR RT"),
    "wide, ordinals": ("Patient,Second,First / a,R,T / b,T,R", {}, "TR RT"),
    "wide, two header rows": (",Period, / Sequence,1,2 / 1,R,T / 2,T,R", {}, "RT TR"),
    "wide, test days": ("Order,Test day 1,Test day 2 / 1,P,A / 2,B,P", {}, "PA BP"),
    "regimens across": (",Regimen 1,Regimen 2 / Period 1,T,R / Period 2,T,T", {}, "TT RT"),
    "regimens by period": ("Subject,Regimen 1,Regimen 2 / 1,T,R / 2,T,T", {}, "TR TT"),
    "arms by period": ("Subject,Arm 1,Arm 2 / 1,T,R / 2,T,T", {}, "TR TT"),
    "markdown with ranges": (
        "| Group | ARM | Subjects | / | 1 | 0 mg->5 mg | 1-2 | / | 2 | 5 mg->0 mg | 3-3 |",
        {},
        "0 mg5 mg 0 mg5 mg 5 mg0 mg",
    ),
    "regimens listed": ("Regimen 1: T then R then T / Regimen 2: R then T then R", {}, "TRT RTR"),
    "groups across": (",Treatment group 1,Treatment group 2 / 1,R,T / 2,R,R", {}, "RR TR"),
    "times in a name": ("Sequence 1 x2: R, T / Sequence 2 x1: T, R", {}, "RT RT TR"),
    "long, ranges of IDs": ("id,period,trt / 1-2,1,R / 1-2,2,T / 3,1,T / 3,2,R", {}, "RT RT TR"),
    "wide, spaces": ("Subject Period 1 Period 2 / 1 P A / 2 A P", {}, "PA AP"),
    "wide, responses too": ("id,trt1,y1,trt2,y2 / 1,P,3.2,A,1 / 2,A,0,P,2", {}, "PA AP"),
    "wide, responses by period": (
        "subject,sequence,period1,period2 / 1,RT,0,1 / 2,TR,1,1 / 3,RT,0,0",
        {},
        "RT TR RT",
    ),
    "wide, own headings": (
        "Cow,Autumn,Spring / 1,P,A / 2,A,P",
        {"period_order": "Spring,Autumn"},
        "AP PA",
    ),
    "wide, plain headings": ("Cow,Spring,Autumn / 1,P,A / 2,A,P", {}, "PA AP"),
    "wide, IDs within sites": (
        "Site,Subject,Period 1,Period 2 / X,1,P,A / X,2,A,P / Y,1,P,A",
        {},
        "PA AP PA",
    ),
    "wide, header again": ("ID,Per1,Per2 / 1,P,A / ID,Per1,Per2 / 2,A,P", {}, "PA AP"),
    "wide, spreadsheet error": ("ID,Per1,Per2 / #REF!,P,A / 2,A,P", {}, "PA AP"),
    "wide with counts": ("Period 1,Period 2,n / P,A,3 / A,P,1 / Total,,4", {}, "PA PA PA AP"),
    "labels like headings": (
        "Dose 1,Dose 2,Placebo / Dose 2,Placebo,Dose 1 / Placebo,Dose 1,Dose 2",
        {"rows": "subjects"},
        "Dose 1Dose 2Placebo Dose 2PlaceboDose 1 PlaceboDose 1Dose 2",
    ),
    "labels P1 and P2": ("P1,P2 / P2,R / R,P1", {}, "P1P2 P2R RP1"),
    "labels Drug and Control": (
        "Drug,Control / Control,Drug / Drug,Control",
        {},
        "DrugControl ControlDrug DrugControl",
    ),
    "labels after a prompt sign": ("> 5,P / P,> 5 / > 5,P", {}, "> 5P P> 5 > 5P"),
    "doses between spaces": ("0 mg 5 mg 0 mg / 5 mg 0 mg 5 mg", {}, "0 mg5 mg 5 mg0 mg 0 mg5 mg"),
    "aligned phrases": (
        "Placebo   Low dose / Low dose  Placebo / Placebo   Low dose",
        {},
        "PlaceboLow dose Low dosePlacebo PlaceboLow dose",
    ),
    "decimal commas": ("0;2,5;0 / 2,5;0;2,5", {}, "02,5 2,50 02,5"),
    "strings": ("PAB / ABP / BPA / PBA", {}, PAB),
    "strings in a line": ("PAB, ABP, BPA, PBA", {}, PAB),
    "strings between bars": ("PAB|ABP / BPA|PBA", {}, PAB),
    "strings of digits": ("012 / 120 / 201 / 021", {}, DIGITS),
    "strings by period": ("0120 / 1202 / 2011", {"rows": "periods"}, DIGITS),
    "strings with arrows": ("P -> A -> B / A -> B -> P", {}, "PAB ABP"),
    "strings with a title": ("Treatment sequences / PAB / ABP / BPA / PBA", {}, PAB),
    "strings with a long title": ("Study 12, final plan / PAB / ABP / BPA / PBA", {}, PAB),
    "strings with commas": ("Sequence / P,A,B / A,B,P", {}, "PAB ABP"),
    "strings with counts": ("RT 2 / TR 1", {}, "RT RT TR"),
    "strings with IDs": ("1 RT / 2 TR / 3 RT", {}, "RT TR RT"),
    "strings, counts first": ("2,RT / 1,TR", {"count_column": 1}, "RT RT TR"),
    "strings, numbered": ("No,Sequence / 1,RT / 2,TR", {}, "RT TR"),
    "strings, count of 0": ("Sequence,Count / RT,1 / TT,0 / TR,2", {}, "RT TR TR"),
    "strings beside their numbers": ("Subject,Seq,Order / 1,11,RT / 2,12,TR", {}, "RT TR"),
    "strings in each period": (
        "subject,period,sequence,y / 1,1,RT,5 / 1,2,RT,6 / 2,1,TR,7 / 2,2,TR,8",
        {},
        "RT TR",
    ),
    "sizes in the sequence names": (
        "Sequence,Period 1,Period 2 / RT (n=2),R,T / TR (n=1),T,R",
        {},
        "RT RT TR",
    ),
    "sizes in the row names": (
        ",Period 1,Period 2 / A (N = 2),R,T / B (N = 1),T,R",
        {},
        "RT RT TR",
    ),
    "sizes in words": ("Group,Sequence / A: 2 patients,RT / B: 2 patients,TR", {}, "RT RT TR TR"),
    "sizes in the column names": (
        ",Seq 1 (n=2),Seq 2 (n=1) / Period 1,R,T / Period 2,T,R",
        {},
        "RT RT TR",
    ),
    "sizes in a sequence column": ("No,Sequence / 1,R-T (n=2) / 2,T-R (n=1)", {}, "RT RT TR"),
    "sizes in a cell before strings": ("Arm 1, N = 2: R-T / Arm 2, N = 1: T-R", {}, "RT RT TR"),
    "a column of times": ("Sequence,Per1,Per2,Repeat / 1,R,T,x2 / 2,T,R,x1", {}, "RT RT TR"),
    "times after strings": ("RT 2x / TR", {}, "RT RT TR"),
    "thousands in a list": ("1. P, 1,000 mg / 2. 1,000 mg, P", {}, "P1,000 mg 1,000 mgP"),
    "times on one line": ("P, A x2 / A, P", {}, "PA PA AP"),
    "a size in the title": ("The plan (n=2) / RT / TR", {}, "RT TR"),
    "links after tabs": ("1. P\tthen  A（n=2） / 2. A\t→\tP（n=1）", {}, "PA PA AP"),
    "sizes after strings": ("RT (n=2) / TR (n=1)", {}, "RT RT TR"),
    "sizes below a heading": ("Sequence / RT (n=2) / TR (n=1)", {}, "RT RT TR"),
    "sizes after named strings": ("Arm 1: R-T (n = 2) / Arm 2: T-R (n = 1)", {}, "RT RT TR"),
    "sizes of arms beside subjects": (
        "Subject,Group,Per1,Per2 / 1,A (n=2),R,T / 2,A (n=2),R,T / 3,B (n=1),T,R",
        {},
        "RT RT TR",
    ),
    "sizes of the periods": ("Period 1 (n=3),R,T,R / Period 2 (n=3),T,R,T", {}, "RT TR RT"),
    "sizes turned off": (
        ",Period 1,Period 2 / A (n=2),R,T / B,T,R",
        {"count_column": "none"},
        "RT TR",
    ),
    "a row of counts": (",S1,S2,S3 / Period 1,0,1,2 / Period 2,1,2,0 / N,2,1,1", {}, "01 01 12 20"),
    "a row of counts, numbered": ("Period,S1,S2 / 1,R,T / 2,T,R / n,2,1", {}, "RT RT TR"),
    "ranges of IDs": ("Subject,Period 1,Period 2 / 1-2,R,T / 3,T,R", {}, "RT RT TR"),
    "lists of IDs": ('Sequence,Subjects / RT,"1, 3" / TR,"2, 4-5"', {}, "RT RT TR TR TR"),
    "IDs with a site": ("Subject,Sequence / 01-001,RT / 01-002,TR / 02-003,TR", {}, "RT TR TR"),
    "counts by option": (
        "0 1 7 / 1 0 7 / 0 1 7",
        {"count_column": "none", "rows": "subjects"},
        "017 107 017",
    ),
    "long": ("subject,period,treatment / " + LONG_ROWS, {}, "PA AP PA"),
    "long, CDISC": ("USUBJID,APERIOD,TRTA / " + LONG_ROWS, {}, "PA AP PA"),
    "long, title block": (
        "Study,X1 / Subjects,3 /  / ID,Visit,Drug / " + LONG_ROWS,
        {},
        "PA AP PA",
    ),
    "long, own names": (
        "Kuh,Woche,Futter / " + LONG_ROWS,
        {"subject_column": "kuh", "period_column": "Woche", "treatment_column": "Futter"},
        "PA AP PA",
    ),
    "long, no header": (
        LONG_ROWS,
        {"subject_column": 1, "period_column": 2, "treatment_column": 3},
        "PA AP PA",
    ),
    "long, R print": ("  id period trt / 1 a 1 P / 2 a 2 A / 3 b 2 P / 4 b 1 A", {}, "PA AP"),
    "long, P10 after P2": ("id,period,trt / 1,P10,R / 1,P2,A / 1,P1,B", {}, "BAR"),
    "long, days": ("id,visit,trt / 1,Day 15,R / 1,Day 8,A / 1,Day -1,B", {}, "BAR"),
    "long, dates": ("id,visit,trt / 1,2024-02-01,R / 1,2023-12-30,A", {}, "AR"),
    "long, own order": (
        "id,period,trt / 1,Spring,R / 1,Winter,A / 1,Rest,X",
        {"period_order": ["Winter", "Spring"]},
        "AR",
    ),
    "long, baseline rows": ("id,period,trt / 1,0, / 1,1,R / 1,2,A", {}, "RA"),
    "long, row numbers called ID": ("ID,Subject,Period,Trt / 1,7,1,R / 2,7,2,A", {}, "RA"),
    "long, period before visit": (
        "id,visit,period,trt / 1,1,1,R / 1,2,1,R / 1,3,2,A / 1,4,2,A",
        {},
        "RA",
    ),
    "long, IDs within sequences": (
        "seq,id,period,trt / 1,1,1,R / 1,1,2,T / 2,1,1,T / 2,1,2,R",
        {},
        "RT TR",
    ),
    "long, twins in two sites": (
        "site,id,period,trt / X,1,1,R / X,1,2,T / Y,1,1,R / Y,1,2,T",
        {},
        "RT RT",
    ),
    "long, a subject changes site": ("site,id,period,trt / X,1,1,R / Y,1,2,T", {}, "RT"),
    "long, blocks are repeats": (
        "block,id,period,trt / 1,1,1,R / 1,1,2,T / 2,1,1,R / 2,1,2,T",
        {"group_column": "none"},
        "RT",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("text", "options", "expected"), READABLE.values(), ids=READABLE)
def test_reads(text, options, expected):
    assert spelled(read(text, **options).design) == expected


def test_describes_the_reading():
    reading = read("0 1 2 0 / 1 2 0 2 / 2 0 1 1")
    for part in ("row for each period", "shorter side", "4 subjects, 3 periods", "control is 0"):
        assert part in reading.description
    assert reading.warnings == ()


def test_shows_the_first_different_sequences():
    lines = read("PAB / PAB / ABP / BPA / PBA").description.splitlines()
    assert lines[-4:] == ["It begins:", "  P → A → B", "  A → B → P", "  B → P → A"]
