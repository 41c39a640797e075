"""How `--help` is laid out: commands by who uses them, options by topic, and an example."""

from __future__ import annotations

from typing import Any

from typer.core import TyperCommand, TyperGroup

COMMANDS_BY_USER = {
    "For the theorist": "search optimize bound sizes spectrum campaign catalog encode checker",
    "For the statistician": "plan power compare randomize report analyze",
    "For both": "evaluate serve",
}

_OPTIONS_BY_TOPIC = {
    "Steering": "--group --blocks --complete --relax",
    "What is to be shown": "--difference --sd --sd-of-difference --cv --ratio --limits --scaled "
    "--sides --alpha --adjust --two-at-a-time --simulate --trials",
    "Assumptions": "--carryover --carryover-ratio --icc --ar1 --dropout --contrasts --criterion "
    "--log --random --correlated",
    "Rules": "--class --control-for-all --once --rising --never --sequences --max-sequences "
    "--equal-groups --extend --replicate",
    "The run": "--effort --time-limit --seed --workers --fresh --rounds --scheduler --memory-limit",
    "How to read the file": "--control --rows --header --row-names --subject-column "
    "--period-column --treatment-column --sequence-column --count-column --group-column "
    "--period-order --response --sheet --encoding --decimal",
    "Output": "--output --json --compact --details --proof --title --study --help",
}
"""Any other option, and any that is required, comes first under "Options"."""

EXAMPLES = {
    "search": "-t 5 -p 5 -n 25 --compact",
    "optimize": "-t 3 -p 3 -n 10 --class all --prove",
    "bound": "-t 7 -p 4 -n 28",
    "sizes": "-t 4-6 -p 3",
    "spectrum": "-t 4 -p 3",
    "campaign": "-t 2-3 -p 3 -n 1-20 --catalog results.db",
    "catalog list": "-t 5 -p 5 --optimal",
    "catalog show": "-t 7 -p 4 -n 28 --proof",
    "catalog verify": "--catalog results.db",
    "catalog add": "design.csv --source 'My thesis' --catalog results.db",
    "catalog merge": "theirs.db --catalog results.db",
    "catalog export": "-t 2-5 -o table.html",
    "encode": "-t 4 -p 3 -n 18 -o model.cnf",
    "checker": "-o check.py",
    "plan": "--names Placebo,Low,High -p 3 --difference 5 --sd 8 --power 0.9 -o plan.json",
    "power": "plan.json --difference 4 --sd 8",
    "compare": "plan.json other.csv",
    "randomize": "plan.json --seed 2718 --sites 3 -o schedule.xlsx",
    "report": "plan.json -o report.docx",
    "analyze": "data.csv --response AUC --log --limits 0.8,1.25",
    "evaluate": "design.csv --control Placebo",
    "serve": "--catalog results.db",
}
"""The words that follow each command in its example."""

# Typer's context and formatter have no public types, so they are `Any` here.


def _write_sections(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)


class GroupWithWholeSummaries(TyperGroup):
    """Lists its commands by who uses them, and cuts no summary short."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        summaries = {
            name: " ".join((command.help or "").partition("\n\n")[0].split())
            for name, command in self.commands.items()
        }
        groups = COMMANDS_BY_USER if ctx.parent is None else {"Commands": " ".join(summaries)}
        sections = {
            title: [(name, summaries[name]) for name in names.split()]
            for title, names in groups.items()
        }
        _write_sections(formatter, sections)


class CommandWithTopics(TyperCommand):
    """Shows its example, and then its options by topic."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        name = ctx.command_path.partition(" ")[2]
        with formatter.section("Example"):
            formatter.write(f"  tcdesign {name} {EXAMPLES[name]}\n")
        topics = {x: title for title, flags in _OPTIONS_BY_TOPIC.items() for x in flags.split()}
        sections: dict[str, list[tuple[str, str]]] = {
            title: [] for title in ("Arguments", "Options", *_OPTIONS_BY_TOPIC)
        }
        for each in self.get_params(ctx):
            title = "Arguments" if each.param_type_name == "argument" else "Options"
            if not each.required:
                title = next((topics[flag] for flag in each.opts if flag in topics), title)
            if row := each.get_help_record(ctx):
                sections[title].append(row)
        _write_sections(formatter, sections)
