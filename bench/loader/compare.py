"""Times the loader beside litData on the same windows, from a folder and from S3 on loopback."""

import argparse
import io
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

HERE = Path(__file__).parent
CHECKOUT = HERE.parents[1]
PROGRAM = CHECKOUT / "bin" / "eeglake"
SUBJECTS = 100
WINDOWS = SUBJECTS * 192  # 2.16 GB
BATCH_BYTES = 256 * 22 * 1280 * 4
PARTS = ["folder", "s3", "growth", "mixing", "random"]


def generate(lake: Path, name: str, subjects: int) -> None:
    if not (lake / "datasets" / name).exists():
        subprocess.run([CHECKOUT / "bin" / "bench-loader-data", lake, name, str(subjects)], check=True)


def read_through(file: Path, buffer: bytearray) -> None:
    with file.open("rb", buffering=0) as source:
        while source.readinto(buffer):
            pass


def warm(*folders: Path) -> None:
    """Brings files into the page cache, so that no reader waits for the disk."""
    buffer = bytearray(1 << 20)
    for folder in folders:
        for file in filter(Path.is_file, folder.rglob("*")):
            read_through(file, buffer)


def copy_seconds(lake: Path) -> float:
    """Times the limit: reading the shards in order into batches, on all cores, with no check or shuffle."""
    cores = len(os.sched_getaffinity(0))
    shards = sorted((lake / "datasets" / "bench").glob("*.parquet"))
    batches = [bytearray(b"\1") * BATCH_BYTES for _ in range(cores)]

    def read(core: int) -> None:
        for shard in shards[core::cores]:
            read_through(shard, batches[core])

    start = time.perf_counter()
    with ThreadPoolExecutor(cores) as pool:
        list(pool.map(read, range(cores)))
    return time.perf_counter() - start


def stream_seconds(lake: object, *flags: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [PROGRAM, "stream", "bench", f"--lake={lake}", *flags], stdout=subprocess.DEVNULL, check=True
    )
    return time.perf_counter() - start


def epoch_seconds(*args: object) -> float:
    output = subprocess.check_output([sys.executable, "-W", "ignore", HERE / "epoch.py", *map(str, args)])
    windows, seconds = output.split()[-2:]
    assert int(windows) == WINDOWS, f"{args} gave {int(windows)} windows"
    return float(seconds)


def second_epoch_seconds(*args: object) -> float:
    epoch_seconds(*args)
    return epoch_seconds(*args)


def race(title: str, runners: dict[str, Callable[[], float]], rounds: int, root: Path) -> None:
    """Runs each in turn, with its files in the page cache and its own cache empty, and prints medians."""
    seconds: dict[str, list[float]] = {name: [] for name in runners}
    for _ in range(rounds):
        warm(root / "data" / "lake" / "datasets" / "bench", root / "data" / "litdata")
        for name, run in runners.items():
            seconds[name].append(run())
            shutil.rmtree(root / "cache", ignore_errors=True)
    rates = {name: WINDOWS / statistics.median(times) for name, times in seconds.items()}
    peer = max(rate for name, rate in rates.items() if name.startswith("litData"))
    print(f"\n{title:<36} windows/s   × litData")
    for name, rate in rates.items():
        print(f"  {name:<34} {rate:9,.0f}   {rate / peer:9.2f}", flush=True)


def litdata_runners(location: object, workers: list[int], *flags: object) -> dict[str, Callable[[], float]]:
    run = partial(epoch_seconds, "litdata", location, *flags)
    return {f"litData, {count} workers": partial(run, "--workers", count) for count in workers}


def start_and_memory(lake: object, name: str) -> tuple[float, float]:
    """Returns the seconds to the first batch, and the peak memory in MB over 50 batches."""
    batch = memoryview(bytearray(b"\1") * BATCH_BYTES)
    start = time.perf_counter()
    with subprocess.Popen([PROGRAM, "stream", name, f"--lake={lake}"], stdout=subprocess.PIPE) as process:
        assert isinstance(process.stdout, io.BufferedReader)
        process.stdout.readinto(batch)
        seconds = time.perf_counter() - start
        for _ in range(49):
            assert process.stdout.readinto(batch) == BATCH_BYTES
        # Linux only. ru_maxrss would include what this process held when it forked.
        peak = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        process.terminate()
    return seconds, int(peak) * 1024 / 1e6


def growth(lakes: dict[str, object], rounds: int) -> None:
    print(f"\n{'Growth':<36} first batch   peak memory")
    for name, size in [("bench", "2.2 GB"), ("tenfold", "22 GB")]:
        for place, lake in lakes.items():
            start_and_memory(lake, name)  # fills the page cache
            runs = [start_and_memory(lake, name) for _ in range(rounds)]
            seconds, memory = map(statistics.median, zip(*runs, strict=True))
            print(f"  {f'{size}, {place}':<34} {1000 * seconds:8.0f} ms   {memory:8.0f} MB", flush=True)


@contextmanager
def s3_server(program: str, root: Path) -> Iterator[None]:
    """Serves root's folders as buckets, and leads all child processes there and nowhere else."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = probe.getsockname()
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(
        AWS_ENDPOINT_URL=f"http://127.0.0.1:{address[1]}",
        AWS_REGION="us-east-1",
        AWS_ACCESS_KEY_ID="bench",
        AWS_SECRET_ACCESS_KEY="bench-secret",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        AWS_EC2_METADATA_DISABLED="true",
    )
    command = [program, "--port", f"127.0.0.1:{address[1]}", "--quiet", "--keep-alive", "posix", str(root)]
    keys = {
        "ROOT_ACCESS_KEY": "bench",
        "ROOT_SECRET_KEY": "bench-secret",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with subprocess.Popen(command, env=keys, stdout=subprocess.DEVNULL) as server:
        try:
            while not is_listening(address):
                assert server.poll() is None, "versitygw did not start"
                time.sleep(0.05)
            yield
        finally:
            server.terminate()


def is_listening(address: tuple[str, int]) -> bool:
    with socket.socket() as client:
        return client.connect_ex(address) == 0


def measure(args: argparse.Namespace, root: Path) -> None:
    lake, peer, cache = root / "data" / "lake", root / "data" / "litdata", root / "cache"
    remote, cached = "s3://data/lake", f"--cache={cache}"
    if "random" in args.parts:
        script = [
            sys.executable,
            str(HERE / "random_access.py"),
            str(root / "random"),
            f"--rounds={args.rounds}",
        ]
        subprocess.run(script, check=True)
    if args.parts == ["random"]:
        return
    generate(lake, "bench", SUBJECTS)
    if {"growth", "mixing"} & set(args.parts):
        generate(lake, "tenfold", 10 * SUBJECTS)
    if not (peer / "index.json").exists():
        peer.mkdir(exist_ok=True)
        subprocess.run([sys.executable, HERE / "to_litdata.py", lake, peer], check=True)
    os.sync()
    if "folder" in args.parts:
        ours = {
            "a plain copy": partial(copy_seconds, lake),
            "stream > /dev/null": partial(stream_seconds, lake),
            "PyTorch": partial(epoch_seconds, "eeglake", lake),
        }
        race("From the page cache", {**ours, **litdata_runners(peer, args.workers)}, args.rounds, root)
    if "s3" in args.parts:
        runners: dict[str, Callable[[], float]] = {
            "stream > /dev/null, no cache": partial(stream_seconds, remote),
            "stream > /dev/null, cold cache": partial(stream_seconds, remote, f"--cache-dir={cache}"),
            "PyTorch, no cache": partial(epoch_seconds, "eeglake", remote),
            "PyTorch, cold cache": partial(epoch_seconds, "eeglake", remote, cached),
            "PyTorch, warm cache": partial(second_epoch_seconds, "eeglake", remote, cached),
            **litdata_runners("s3://data/litdata", args.workers, cached),
        }
        race("From S3 on loopback", runners, args.rounds, root)
    if "growth" in args.parts:
        growth({"folder": lake, "S3": remote}, args.rounds)
    if "mixing" in args.parts:
        subprocess.run([sys.executable, HERE / "mixing.py", lake, "tenfold"], check=True)
        if real := os.environ.get("EEGLAKE_TESTDATA"):
            ingest: list[str | Path] = [
                PROGRAM,
                "ingest",
                Path(real) / "eegmmidb",
                "eegmmidb",
                f"--lake={lake}",
            ]
            subprocess.run(ingest, check=True, capture_output=True)
            subprocess.run([sys.executable, HERE / "mixing.py", lake, "eegmmidb"], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--versitygw", required=True, help="the S3 server's program")
    parser.add_argument(
        "--dir", type=Path, help="keep the data here for another run (7 GB; 27 GB with growth or mixing)"
    )
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--workers", nargs="+", type=int, default=sorted({0, 1, 2, os.cpu_count() or 1}))
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    os.environ.update(
        EEGLAKE_PROGRAM=str(PROGRAM),
        PYTHONPATH=str(CHECKOUT / "python" / "src"),
        LITDATA_DISABLE_VERSION_CHECK="1",
    )
    with tempfile.TemporaryDirectory() as scratch:
        root = (args.dir or Path(scratch)).absolute()
        root.mkdir(parents=True, exist_ok=True)
        with s3_server(args.versitygw, root):
            measure(args, root)


if __name__ == "__main__":
    main()
