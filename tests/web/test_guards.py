"""What keeps trial data and schedules to their own user."""

import csv
import io
import json
import re
import shlex
import signal
import sqlite3
import stat
from contextlib import closing

import docx
import openpyxl
import psutil
import pytest
from served import Served

from tcdesign.formats.limits import MAX_FILE_BYTES

pytestmark = pytest.mark.slow

WILLIAMS = b"PAB|ABP|BPA|PBA|BAP|APB"
SEED = "73519046281"
ENDLESS = {"tests": 16, "periods": 7, "subjects": 56, "time_limit": 600}  # an open case


def upload(name="design.txt", content=WILLIAMS):
    return name, io.BytesIO(content)


def test_it_listens_on_loopback_only(server):
    sockets = psutil.Process(server.process.pid).net_connections("inet")
    listening = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", server.port)]


def test_nothing_is_served_without_the_token(server):
    token = server.root.strip("/")
    assert len(token) >= 32 and server.ask().status == 200
    for path in "/", "/static/pages.js", f"/{token[:-1]}/", f"/{token}0/", "/%ff/", "/screen/plan":
        for body in None, b"":
            reply = server.ask(path, body)
            assert reply.status == 403 and token not in reply.page


@pytest.mark.parametrize("host", ["example.org", "example.org:{}", "127.0.0.1:1", "", "127.0.0.1"])
def test_another_host_is_refused(server, host):
    assert server.ask(Host=host.format(server.port)).status == 403
    assert server.ask(Host=f"localhost:{server.port}").status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_another_origin_is_refused(server, headers):
    assert server.ask("screen/search", b"", **headers).status == 403
    assert server.ask("screen/search", b"", Origin=f"http://127.0.0.1:{server.port}").status == 303


def test_a_page_is_not_stored_or_framed_and_loads_nothing_from_elsewhere(server):
    reply = server.ask()
    assert reply.headers["Cache-Control"] == "no-store"
    assert "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]
    assert not re.search(r'(src|href|action)="(https?:)?//', reply.page)


def test_no_request_names_a_file_to_read(server, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("Secret-A-B\nA-B-Secret\nB-Secret-A\n")
    size = {"tests": 2, "periods": 3, "subjects": 6}
    plan = {"names": "P,A,B", "goal": "difference", "size": "subjects", "subjects": 6}
    replies = [
        server.run("check", file=secret),
        server.run("check", pasted=secret),
        server.run("schedule", plan=secret),
        server.run("schedule", plan=upload(), ids=secret),
        server.run("search", **size, blocks=secret),
        server.run("search", **size, group=secret),
        server.run("plan", **plan, extend=secret, sequences=secret),
    ]
    job = server.run("search", **size).path
    climb = "../" * 12 + str(secret)
    for path in f"{job}/file/{climb}", f"{job}/file/{climb.replace('/', '%2F')}", f"static/{climb}":
        replies.append(server.ask(path))
        assert replies[-1].status in (404, 308)
    assert not [reply.path for reply in replies if "Secret" in reply.page]


@pytest.mark.parametrize("name", ["../../up.txt", "..\\..\\up.txt", "{}/up.txt"])
def test_an_uploads_name_chooses_no_folder(server, tmp_path, name):
    reply = server.run("check", file=upload(name.format(tmp_path)))
    job = reply.path.rpartition("/")[2]
    assert "up.txt is in use" in reply.text and not list(tmp_path.iterdir())
    assert [x.parts[-3:] for x in server.files() if job in x.parts] == [(job, "file", "up.txt")]


def test_an_upload_past_the_readers_limit_is_refused_and_what_was_typed_stays(server):
    reply = server.run("schedule", plan=upload(content=bytes(MAX_FILE_BYTES + 1)), sites="Leeds")
    assert 'id="plan-error"' in reply.page and "larger than the limit" in reply.text
    assert 'value="Leeds"' in reply.page
    assert all(path.stat().st_size < MAX_FILE_BYTES for path in server.files())


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_uploads_are_private_and_gone_when_it_stops(tmp_path, stop):
    with Served(tmp_path) as server:
        server.run("schedule", plan=upload())
        (folder,) = server.temporary.glob("tcdesign-serve-*")
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700 and server.files()
        server.process.send_signal(getattr(signal, stop))
        assert server.process.wait(30) == 130 and not folder.exists()


def test_the_next_server_deletes_what_a_killed_one_left(tmp_path):
    with Served(tmp_path) as killed:
        killed.run("check", file=upload())
        killed.process.kill()
    assert killed.files()
    with Served(tmp_path) as server:
        assert not server.files()


def test_two_jobs_run_at_most_and_each_can_be_cancelled(tmp_path):
    with Served(tmp_path) as server:
        first, second = (server.start("search", **ENDLESS) for _ in range(2))
        refused = server.run("search", **ENDLESS)
        assert "2 jobs are running" in refused.text and 'value="56"' in refused.page
        server.post(f"{first}/cancel")
        assert "Unknown" in server.finished(first).text
        assert "Found" in server.run("search", tests=2, periods=3, subjects=6).text
        assert not json.loads(server.ask(f"{second}/state").body)["ended"]


def test_names_and_cells_stay_text_in_pages_downloads_and_commands(server):
    names = ["<script>a()</script>", "'><img src=x>", "=1+1", "{{7*7}} $(b)"]
    typed = ",".join(names)
    plan = server.run("plan", names=typed, goal="difference", size="subjects", subjects=4)
    schedule = server.run("schedule", **{"from": plan.path.rpartition("/")[2]}, sites="<i>Leeds")
    server.post(f"{schedule.path}/unblind", show="yes")
    table = server.post(f"{schedule.path}/file/schedule.csv").body
    pages = [
        plan,
        server.ask(schedule.path),
        server.ask(f"{plan.path}/file/report.html"),
        server.run("check", file=upload("<i>.csv", table), control=names[0], task="evaluate"),
        server.run("check", pasted="</textarea><i>,<script>a()</script>\n1,2", task="read"),
        server.run("search", tests=3, periods=4, subjects=4, names=typed),
    ]
    for reply in pages:
        assert names[0] in reply.text and not re.search("<script>a|<img src=x|<i>", reply.page)
    command = re.search(r"tcdesign plan --names.*? -p 4", plan.text)[0]
    assert shlex.split(command)[3] == typed
    book = openpyxl.load_workbook(
        io.BytesIO(server.post(f"{schedule.path}/file/schedule.xlsx").body)
    )
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "=1+1" in [x.value for x in cells] and "f" not in {x.data_type for x in cells}
    assert not [x for row in csv.reader(io.StringIO(table.decode())) for x in row if x[:1] == "="]
    report = docx.Document(io.BytesIO(server.ask(f"{plan.path}/file/report.docx").body))
    assert names[0] in "".join(report.element.itertext())


def test_a_schedule_and_its_seed_are_shown_only_after_the_click_that_unblinds(server):
    blind = server.run("schedule", plan=upload(), seed=SEED)
    assert "this will unblind me" in blind.text
    assert "S001" not in blind.page and SEED not in blind.page
    assert server.ask(f"{blind.path}/file/schedule.csv").status == 403
    assert server.ask(f"{blind.path}/unblind?show=yes").status == 405
    moved = server.post(f"{blind.path}/unblind", show="yes").headers["Location"]
    shown = server.ask(blind.path).page
    assert "S001" in shown and SEED in shown
    addresses = [blind.path, moved, *re.findall(r'(?:href|action|data-state)="([^"]*)', shown)]
    assert SEED not in "".join([*addresses, server.log.read_text(), *map(str, server.files())])
    server.post(f"{blind.path}/unblind")
    assert "S001" not in server.ask(blind.path).page


def test_a_typed_seed_stays_in_use_unseen_until_it_is_removed(server):
    def table(**fields):
        reply = server.run("schedule", **fields)
        assert SEED not in reply.page
        return server.post(f"{reply.path}/file/schedule.csv").body, reply.path.rpartition("/")[2]

    first, job = table(plan=upload(content=b"|".join([WILLIAMS] * 5)), seed=SEED)
    assert table(**{"from": job})[0] == first != table(**{"from": job, "remove-seed": "yes"})[0]


def test_an_uploaded_schedule_is_hidden_too(server):
    schedule = b"Subject,Period 1,Period 2\nS001,R,T\nS002,T,R\nS003,T,R\nS004,R,T\n"
    for task in "read", "evaluate":
        reply = server.run("check", file=upload("s.csv", schedule), task=task)
        assert "this will unblind me" in reply.text
        assert "S001" not in reply.page and "It begins" not in reply.page


def test_watching_takes_no_lock_and_shows_only_what_is_committed(cli, tmp_path, eventually):
    catalog = tmp_path / "night.db"
    assert cli("search", "-t", 2, "-p", 3, "-n", 6, "--catalog", catalog).status == 0
    with Served(tmp_path, "--catalog", catalog) as server:
        with closing(sqlite3.connect(catalog, timeout=0, isolation_level=None)) as campaign:
            campaign.execute("BEGIN EXCLUSIVE")  # under which no reader could get its lock
            campaign.execute("DELETE FROM records")
            eventually(lambda: "1 case on record" in server.ask("campaign/standing").text)
            assert "1 record." in server.run("catalogue", task="records", source="own").text
            campaign.execute("ROLLBACK")
        cli("search", "-t", 4, "-p", 3, "-n", 18, "--r0", 18, "--catalog", catalog)
        eventually(lambda: "2 cases on record" in server.ask("campaign/standing").text)
