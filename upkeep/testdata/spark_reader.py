"""Usage: spark_reader.py JARS OUT TABLE...

Writes each table as Spark sees it to OUT. Then has Spark vacuum and checkpoint it, and drops the older log.
"""

import json
import struct
import sys
import tempfile
import zlib
from pathlib import Path

from pyspark.sql import SparkSession


def digest(row):
    if "signal" in row:
        return zlib.crc32(row.signal)
    return zlib.crc32(struct.pack(f"<{len(row.embedding)}f", *row.embedding))


def read(spark, location):
    frame = spark.read.format("delta").load(location)
    rows = frame.collect()
    assert len({row.window_id for row in rows}) == len(rows) == frame.count()
    return {
        "version": spark.sql(f"DESCRIBE HISTORY delta.`{location}` LIMIT 1").first().version,
        "rows": {"spark": {row.window_id: digest(row) for row in rows}},
        "filtered": frame.where("subject_id = 'synthetic/s0004'").count(),
    }


def tend(spark, location):
    spark.sql(f"VACUUM delta.`{location}` RETAIN 0 HOURS")
    spark.sql(f"ALTER TABLE delta.`{location}` SET TBLPROPERTIES ('delta.checkpointInterval' = 1)")
    log = Path(location, "_delta_log")
    newest = json.loads((log / "_last_checkpoint").read_text())["version"]
    for path in log.glob("0*"):
        if int(path.name[:20]) < newest:
            path.unlink()


with tempfile.TemporaryDirectory() as scratch:
    settings = {
        "spark.jars": ",".join(str(jar) for jar in Path(sys.argv[1]).glob("*.jar")),
        "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        "spark.sql.warehouse.dir": scratch,
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": 1,
        "spark.sql.sources.parallelPartitionDiscovery.parallelism": 1,
        "spark.databricks.delta.snapshotPartitions": 1,
        "spark.databricks.delta.retentionDurationCheck.enabled": "false",
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    views = [read(session, location) for location in sys.argv[3:]]
    for location in sys.argv[3:]:
        tend(session, location)
    session.stop()
Path(sys.argv[2]).write_text(json.dumps(views))
