"""`tcdesign serve`."""

import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Annotated

import typer

from tcdesign.cli.exit_status import Exit
from tcdesign.cli.options.basic import Json
from tcdesign.cli.output.printing import notice, print_json
from tcdesign.cli.signals import interrupt_on_hangup

Port = Annotated[
    int | None,
    typer.Option(
        "--port", metavar="N", help="The port; 0 takes any free one. [default: 8765, if free]"
    ),
]
Browser = Annotated[
    bool, typer.Option("--browser/--no-browser", help="Open the first screen in your browser.")
]
Watched = Annotated[
    Path | None,
    typer.Option(
        "--catalog", metavar="FILE", help="Browse this catalogue too, and watch its campaign."
    ),
]


def command(
    port: Port = None, browser: Browser = True, catalog: Watched = None, as_json: Json = False
) -> None:
    """Work in your browser: plan, check, analyse, search, and browse the catalogue.

    The pages are for you alone, on this machine: their address has a secret in it. Ctrl-C stops
    the server, and deletes all that was uploaded.
    """
    from tcdesign.web.server import Server

    interrupt_on_hangup()
    with suppress(KeyboardInterrupt), Server(port, catalog) as server:
        if as_json:
            print_json({"url": server.address})
        else:
            print(server.address)
        sys.stdout.flush()
        notice("tcdesign is at that address until you press Ctrl-C. Keep the address to yourself.")
        if browser:  # on a thread, since a browser in the terminal returns only when it is closed
            Thread(target=server.open_browser, daemon=True).start()
        server.run()
    raise typer.Exit(Exit.INTERRUPTED)
