"""Uses an open server, and one with a token and TLS, through pyarrow's Flight client."""

import datetime as dt
import json
import sys
from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import flight

OPTIONS = [("grpc.enable_http_proxy", 0)]
WINDOW = "synthetic/s0001r0@2000"
client = flight.connect(sys.argv[1].replace("http", "grpc"), generic_options=OPTIONS)


def get(**ticket):
    return client.do_get(flight.Ticket(json.dumps(ticket))).read_all()


def join(spine, options=None, **command):
    writer, reader = client.do_exchange(flight.FlightDescriptor.for_command(json.dumps(command)))
    with writer:
        writer.begin(spine.schema, options=options)
        writer.write_table(spine, max_chunksize=1000)
        writer.done_writing()
        return reader.read_all()


flights = list(client.list_flights())
assert [(f.descriptor.path, f.total_records) for f in flights] == [
    ([b"view", b"emb"], 120),
    ([b"dataset", b"mmi"], 120),
]
for info in flights:
    table = client.do_get(info.endpoints[0].ticket).read_all()
    assert len(table) == 120
    assert table.schema == info.schema == client.get_schema(info.descriptor).schema

rows = get(view="emb", keys=["x", WINDOW], columns=["embedding"])
assert rows.to_pylist() == [{"embedding": [14, 1]}]
assert json.loads(rows.schema.metadata[b"eeglake.missing"]) == ["x"]
assert get(view="emb", where="false").column_names == flights[0].schema.names
assert get(search="emb", vectors=[[14.25, 1]], k=2, metric="l2")["score"].to_pylist() == [0.25, 0.75]
windows = get(dataset="mmi", recording="synthetic/s0001r0", to=3)
assert windows["signal"].combine_chunks().to_numpy_ndarray().shape == (3, 4, 64)

visit = dt.datetime(2020, 1, 2, 3, 4, 8)
spine = pa.table({"subject_id": ["synthetic/s0001", "nobody"] * 2000, "visit": [visit] * 4000})
assert join(spine, views=["emb"], time="visit")["embedding"].to_pylist() == [[14, 1], None] * 2000

large = pa.concat_tables([spine] * 30)
for options in None, pa.ipc.IpcWriteOptions(compression="zstd"):
    with pytest.raises(pa.ArrowException, match="too large"):
        join(large, options, views=["emb"])
with pytest.raises(pa.ArrowKeyError, match="not the name of a view"):
    get(view="../datasets/mmi")
with pytest.raises(pa.ArrowInvalid, match="k is 1001"):
    get(search="emb", like=WINDOW, k=1001)
with pytest.raises(pa.ArrowInvalid, match="a ticket is a JSON object"):
    client.do_get(flight.Ticket("emb")).read_all()
with pytest.raises(pa.ArrowNotImplementedError, match="read-only"):
    writer, _ = client.do_put(flights[0].descriptor, spine.schema)
    writer.close()

guarded = flight.connect(
    sys.argv[2].replace("https", "grpc+tls"),
    tls_root_certs=Path(sys.argv[3]).read_bytes(),
    generic_options=OPTIONS,
)


def bearing(token):
    return flight.FlightCallOptions(headers=[(b"authorization", b"Bearer " + token)])


assert len(guarded.do_get(flights[0].endpoints[0].ticket, bearing(b"secret")).read_all()) == 120
for options in None, bearing(b"wrong"):
    with pytest.raises(flight.FlightUnauthenticatedError, match="token"):
        list(guarded.list_flights(options=options))
    with pytest.raises(flight.FlightUnauthenticatedError, match="token"):
        guarded.do_get(flights[0].endpoints[0].ticket, options).read_all()
