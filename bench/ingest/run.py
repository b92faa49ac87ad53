"""The ingest benchmark: eeglake beside MNE and beside plain copying. See docs/performance.md."""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harness import Measurement, alternate, megabytes, remove, run

PEER = Path(__file__).with_name("peer.py")


@dataclass
class Bench:
    tools: Path  # eeglake, generate and upload
    inputs: Path  # kept between runs, and read from the page cache
    ram: Path
    versitygw: Path
    real: Path | None
    rounds: int

    @property
    def lake(self) -> Path:
        return self.ram / "lake"

    @property
    def out(self) -> Path:
        return self.lake / "datasets/out"

    def generated(self, files: int, seconds: int) -> Path:
        folder = self.inputs / f"{files}x{seconds}s"
        if not folder.exists():
            run([self.tools / "generate", f"-files={files}", f"-seconds={seconds}", self.inputs / "new"])
            (self.inputs / "new").rename(folder)
        for path in folder.rglob("*.edf"):
            shutil.copyfile(path, os.devnull)
        return folder

    def linked(self, source: Path, files: int) -> Path:
        """That many files in TUEG's layout, which share the contents of those in source."""
        folder, originals = self.inputs / f"{source.name}-as-{files}", sorted(source.rglob("*.edf"))
        for n in range(0 if folder.exists() else files):
            session = folder / f"edf/{n // 500:03}/{n // 5:08}/s001_2020/01_tcp_ar"
            session.mkdir(parents=True, exist_ok=True)
            (session / f"{n // 5:08}_s001_t{n % 5:03}.edf").hardlink_to(originals[n % len(originals)])
        return folder

    def eeglake(self, *args: str | Path) -> Measurement:
        return run([self.tools / "eeglake", "--lake", self.lake, "--json", *args])

    def ingest(self, source: Path, *args: str) -> Callable[[], Measurement]:
        return partial(self.eeglake, "ingest", source, "out", *args)

    def mne(self, recipe: str, method: str, source: Path) -> Callable[[], Measurement]:
        peer: list[str | Path] = [sys.executable, PEER, recipe, method]
        run([*peer, self.generated(1, 300), self.out])  # Python compiles MNE's modules on their first use
        remove(self.out)
        return partial(run, [*peer, source, self.out])

    def race(self, contenders: dict[str, Callable[[], Measurement]]) -> dict[str, Measurement]:
        return alternate(contenders, self.rounds, [self.out])

    def fitted(self) -> Path:
        """Makes the dataset that --like names, and returns its source."""
        source = self.generated(24, 1200)
        if not (self.lake / "datasets/fitted").exists():
            self.eeglake("ingest", source, "fitted")
        return source

    def shards(self) -> Path:
        """A folder of nothing but the shards of that dataset."""
        folder = self.ram / "shards"
        if not folder.exists():
            folder.mkdir()
            for shard in (self.lake / "datasets/fitted").glob("*.parquet"):
                (folder / shard.name).hardlink_to(shard)
        return folder


def report_speedup(ours: Measurement, mne: Measurement) -> None:
    windows = ours.json()["windows"]
    assert windows == int(mne.output), f"eeglake made {windows} windows, MNE {mne.output}"
    print(f"  => {mne.seconds / ours.seconds:.1f} times MNE's faster setting; {windows} windows each")


def speed(b: Bench) -> None:
    source = b.fitted()

    def copy() -> Measurement:
        b.out.mkdir()
        start = time.perf_counter()
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda shard: shutil.copyfile(shard, b.out / shard.name), b.shards().iterdir()))
        return Measurement(time.perf_counter() - start)

    print(f"lehmann: {megabytes(source):.0f} MB in, {megabytes(b.shards()):.0f} MB out")
    contenders = {
        "MNE, FFT resampler": b.mne("lehmann", "fft", source),
        "MNE, polyphase": b.mne("lehmann", "polyphase", source),
        "copy of the output": copy,
        "eeglake --like": b.ingest(source, "--like", "fitted"),
        "eeglake, fitting the scaler": b.ingest(source),
    }
    fft, polyphase, copied, like, fitting = b.race(contenders).values()
    report_speedup(like, min(fft, polyphase, key=lambda m: m.seconds))
    print(f"  => {like.seconds / copied.seconds:.1f} times the copy's time")
    print(f"  => fitting takes {fitting.seconds / like.seconds:.2f} times as long")


def recipes(b: Bench) -> None:
    cases = [("hojjati", b.generated(24, 1200)), ("cbramod", b.generated(24, 1200))]
    if b.real:
        cases.append(("lehmann", b.real / "eegmmidb"))
    for recipe, source in cases:
        print(f"{recipe} on {source.name}")
        contenders = {
            "MNE, FFT resampler": b.mne(recipe, "fft", source),
            "MNE, polyphase": b.mne(recipe, "polyphase", source),
            "eeglake": b.ingest(source, "--recipe", recipe),
        }
        fft, polyphase, ours = b.race(contenders).values()
        report_speedup(ours, Measurement(min(fft.seconds, polyphase.seconds), output=polyphase.output))


def readers(b: Bench) -> None:
    b.fitted()
    converted = b.inputs / "converted"
    if not converted.exists():
        (edf,) = b.generated(1, 1200).rglob("*.edf")
        run([sys.executable, PEER.with_name("convert.py"), edf, b.inputs / "new"])
        (b.inputs / "new").rename(converted)
    for folder in sorted(converted.iterdir()):
        source = b.inputs / "copies" / folder.name
        for n in range(0 if source.exists() else 12):
            shutil.copytree(folder, source / f"s{n}", copy_function=os.link)
        print(f"lehmann on {folder.name}: {megabytes(source):.0f} MB")
        contenders: dict[str, Callable[[], Measurement]] = {
            "MNE, polyphase": partial(run, [sys.executable, PEER, "lehmann", "polyphase", source, b.out]),
            "eeglake --like": b.ingest(source, "--like", "fitted"),
        }
        mne, ours = b.race(contenders).values()
        report_speedup(ours, mne)
        print(f"  => {ours.megabytes:.0f} MB of memory")


def growth(b: Bench) -> None:
    source, like = b.fitted(), ["--like", "fitted"]
    print("memory and growth")
    contenders: dict[str, Callable[[], Measurement]] = {
        "20 minutes, 1 worker": b.ingest(b.generated(1, 1200), *like, "--workers=1"),
        "24 hours, 1 worker": b.ingest(b.generated(1, 86400), *like, "--workers=1"),
        "24 files": b.ingest(source, *like),
        "240 files": b.ingest(b.linked(source, 240), *like),
        "planning 70,000 files": partial(
            b.eeglake, "plan", b.linked(b.generated(24, 60), 70_000), "out", "--parts=100"
        ),
    }
    for name, result in b.race(contenders).items():
        print(f"  => {name}: {result.megabytes:.0f} MB")


@contextmanager
def s3_server(program: Path, root: Path) -> Iterator[None]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(
        AWS_ENDPOINT_URL=f"http://127.0.0.1:{port}",
        AWS_ACCESS_KEY_ID="bench",
        AWS_SECRET_ACCESS_KEY="bench-secret",
        AWS_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
    )
    keys = {"ROOT_ACCESS_KEY": "bench", "ROOT_SECRET_KEY": "bench-secret"}
    command: list[str | Path] = [program, "--port", f"127.0.0.1:{port}", "--keep-alive", "-q", "posix", root]
    with subprocess.Popen(command, env=os.environ | keys, stdout=subprocess.DEVNULL) as server:
        try:
            time.sleep(1)
            yield
        finally:
            server.kill()


def s3(b: Bench) -> None:
    source, root = b.fitted(), b.ram / "s3"
    (root / "lake").mkdir(parents=True)
    ingest: list[str | Path] = [b.tools / "eeglake", "--lake", "s3://lake", "ingest"]

    def upload(*flags: str) -> Measurement:
        (root / "plain").mkdir()
        return run([b.tools / "upload", *flags, b.shards(), "plain"])

    print("S3 on loopback")
    with s3_server(b.versitygw, root):
        run([*ingest, b.generated(24, 60), "fitted"])
        contenders = {
            "uploads, minio-go's defaults": upload,
            "uploads, whole and unhashed": partial(upload, "-unsigned"),
            "eeglake --like": partial(run, [*ingest, source, "out", "--like", "fitted"]),
        }
        *uploads, ours = alternate(
            contenders, b.rounds, [root / "plain", root / "lake/datasets/out"]
        ).values()
    print(
        "  => " + " and ".join(f"{u.seconds / ours.seconds:.0%}" for u in uploads) + " of the uploads' speed"
    )


def formats(b: Bench) -> None:
    if not b.real:
        return
    source, half = b.real / "eegmmidb", "--set=dtype=float16"
    print("storage formats on eegmmidb")
    for flags in [[], ["--compress"], [half], [half, "--compress"]]:
        ingest = b.ingest(source, *flags)
        b.race({"ingest " + " ".join(flags): ingest})
        ingest()
        line = '"$0" --lake "$1" stream out --batch 256 >/dev/null'
        stream: list[str | Path] = ["sh", "-c", line, b.tools / "eeglake", b.lake]
        alternate({"stream an epoch": partial(run, stream)}, b.rounds, [])
        print(f"  => {megabytes(b.out):.0f} MB")
        remove(b.out)


PARTS = {part.__name__: part for part in [speed, recipes, readers, growth, s3, formats]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="holds the built tools, and gets the inputs")
    parser.add_argument("--versitygw", type=Path, required=True)
    parser.add_argument("--ram", default="/dev/shm", help="a RAM disk with 8 GB free")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    real = os.environ.get("EEGLAKE_TESTDATA")
    if not real:
        print("EEGLAKE_TESTDATA is not set, so the runs on real recordings are left out.")
    with tempfile.TemporaryDirectory(dir=args.ram) as ram:
        inputs, data = args.work / "inputs", Path(real) if real else None
        bench = Bench(args.work, inputs, Path(ram), args.versitygw, data, args.rounds)
        for part in args.parts:
            PARTS[part](bench)


if __name__ == "__main__":
    main()
