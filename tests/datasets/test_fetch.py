"""Downloads of simulated files, from a server on the loopback interface."""

import hashlib
import io
import threading
import zipfile
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sksamd.cli import main
from sksamd.datasets import fetch_iuwds, fetch_wisdm, load_iuwds, load_wisdm

pytest.importorskip("pooch")

SUBJECTS = [f"raw_accelerometry_data/id{number:08x}.csv" for number in range(32)]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requested.append(name)
        if name not in self.server.files:
            self.send_error(404)
            return
        body, fault = self.server.files[name], self.server.faults.pop(name, None)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        half = len(body) // 2
        corrupt = body[:half] + bytes([body[half] ^ 1]) + body[half + 1 :]
        self.wfile.write({None: body, "interrupted": body[:half], "corrupt": corrupt}[fault])

    def log_message(self, *args):
        pass


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def published_files():
    rows = "".join(f"1,{i / 100},0,0,1\n" for i in range(1, 101))
    files = dict.fromkeys(["LICENSE.txt", *SUBJECTS], f"activity,time_s,lw_x,lw_y,lw_z\n{rows}".encode())
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    watch = "".join(f"1600,A,{i * 50_000_000},0,0,9.8;\n" for i in range(410))
    inner = {
        "wisdm-dataset/raw/watch/accel/data_1600_accel_watch.txt": watch,
        "wisdm-dataset/raw/watch/accel/.DS_Store": "",
        "wisdm-dataset/raw/phone/accel/data_1600_accel_phone.txt": "",
    }
    return files | {
        "SHA256SUMS.txt": sums.encode(),
        "wisdm.zip": zipped({"wisdm-dataset.zip": zipped(inner)}),
    }


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requested = published_files(), {}, []
        server.url = f"http://127.0.0.1:{server.server_port}/"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def iuwds(server, tmp_path):
    return partial(fetch_iuwds, tmp_path, url=server.url, progress=False)


@pytest.fixture
def wisdm(server, tmp_path):
    return partial(fetch_wisdm, tmp_path, url=server.url + "wisdm.zip", progress=False)


def names_below(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_iuwds_is_cached_and_a_damaged_copy_is_replaced(server, iuwds):
    folder = iuwds()
    assert len(set(load_iuwds(folder, window_s=1).groups)) == 32
    server.requested.clear()
    (folder / SUBJECTS[5]).write_text("damaged")
    assert iuwds() == folder
    assert server.requested == [SUBJECTS[5]]
    assert (folder / SUBJECTS[5]).read_bytes() == server.files[SUBJECTS[5]]


@pytest.mark.parametrize("fault", ["interrupted", "corrupt"])
def test_iuwds_keeps_only_whole_files_and_carries_on_from_there(server, iuwds, tmp_path, fault):
    server.faults[SUBJECTS[2]] = fault
    with pytest.raises(OSError, match=f"Could not download .*{SUBJECTS[2]}"):
        iuwds()
    assert names_below(tmp_path) == ["id00000000.csv", "id00000001.csv"]
    server.requested.clear()
    iuwds()
    assert server.requested == ["SHA256SUMS.txt", *SUBJECTS[2:]]


@pytest.mark.parametrize(("name", "file"), [("wisdm", "wisdm.zip"), ("iuwds", SUBJECTS[2])])
def test_the_command_downloads_and_reports_an_interruption(server, tmp_path, capsys, name, file):
    url = server.url + ("wisdm.zip" if name == "wisdm" else "")
    command = ["evaluate", name, "--url", url, "--data-home", str(tmp_path), "--window-s", "1"]
    server.faults[file] = "interrupted"
    assert main(command) == 1
    (error,) = capsys.readouterr().err.splitlines()
    assert error.startswith("sksamd: error: Could not download")
    assert main(command) == 1  # these subjects only ever walk
    count, lacking = (1, "walking") if name == "wisdm" else (0, "anything but walking")
    assert f"{count} subject(s) have an unbroken 1 s of {lacking};" in capsys.readouterr().err


def test_a_wrong_list_of_checksums_is_not_cached(server, iuwds, tmp_path):
    server.files["SHA256SUMS.txt"] = b"<html>Please sign in</html>"
    with pytest.raises(OSError, match="lists 0 subjects"):
        iuwds()
    assert names_below(tmp_path) == []


def test_wisdm_keeps_the_watch_files_and_is_cached(server, wisdm, tmp_path, capsys):
    assert load_wisdm(wisdm(progress=True)).target.tolist() == [1, 1]
    assert "100%" in capsys.readouterr().err
    assert names_below(tmp_path) == ["data_1600_accel_watch.txt"]
    wisdm()
    assert server.requested == ["wisdm.zip"]


@pytest.mark.parametrize("fault", ["interrupted", "corrupt"])
def test_a_failed_wisdm_download_leaves_nothing(server, wisdm, tmp_path, fault):
    server.faults["wisdm.zip"] = fault
    with pytest.raises(OSError, match="Try again"):
        wisdm()
    assert list(tmp_path.iterdir()) == []
    assert names_below(wisdm()) == ["data_1600_accel_watch.txt"]


def test_a_wrong_address_is_explained(server, wisdm):
    with pytest.raises(OSError, match=r"absent\.zip: 404"):
        wisdm(url=server.url + "absent.zip")
    server.files["wisdm.zip"] = zipped({"README.txt": "Moved"})
    with pytest.raises(OSError, match="holds no watch accelerometer files"):
        wisdm()
