"""Write the records, made by Confluent's own serializers, that the Schema Registry tests read.

    pip install 'confluent-kafka[avro,json,protobuf]' grpcio-tools
    python scripts/confluent_fixture.py > src/io/records/tests/confluent.json

The output has each record's payload and schema header in base64, and what a registry answers for their schemas.
Every record holds the same reading: node "a" has the value -3.1 at 2023-11-14T22:14:00.250Z.
"""

import base64
import importlib.resources
import json
import sys
import tempfile
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote

import confluent_kafka
from confluent_kafka.schema_registry import (
    RegisteredSchema,
    Schema,
    SchemaReference,
    header_schema_id_serializer,
    prefix_schema_id_serializer,
    topic_subject_name_strategy,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, json_format, message_factory
from grpc_tools import protoc  # type: ignore[import-untyped]

TIME = datetime(2023, 11, 14, 22, 14, 0, 250_000, tzinfo=UTC)
VALUE = -3.1
OUR_SCHEMAS = Path(__file__).resolve().parent.parent / "proto"
OUR_FILE = "ripplewatch/v1/readings.proto"

PROTO_FILES = {
    "city/site.proto": """syntax = "proto3";
package city;
message Site { string id = 1; }
""",
    "city/traffic.proto": """syntax = "proto3";
package city;
import "city/site.proto";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
message Flat { int64 time = 1; string node = 2; double value = 3; }
message Feed {
  map<string, string> labels = 1;
  message Sample { google.protobuf.Timestamp at = 1; Site site = 2; google.protobuf.FloatValue speed = 3; }
  repeated Sample samples = 2;
}
""",
}

Json = dict[str, Any]


class Registry:
    """As much of a registry client as the serializers call. It keeps the answers that a server would give."""

    def __init__(self) -> None:
        self.answers: dict[str, Json] = {}
        self.registered: dict[tuple[str, str | None], RegisteredSchema] = {}
        self.sources: dict[str, str] = {}

    def register_schema_full_response(self, subject: str, schema: Schema, *_: object, **__: object) -> RegisteredSchema:
        if known := self.registered.get((subject, schema.schema_str)):
            return known
        number = len(self.registered) + 1
        guid = str(uuid.uuid5(uuid.NAMESPACE_OID, str(number)))
        entry = RegisteredSchema(schema_id=number, guid=guid, schema=schema, subject=subject, version=1)
        self.registered[subject, schema.schema_str] = entry
        answer: Json = {"schema": self.sources.get(schema.schema_str or "", schema.schema_str)}
        if schema.schema_type != "AVRO":
            answer["schemaType"] = schema.schema_type
        if schema.references:
            answer["references"] = [reference.to_dict() for reference in schema.references]
        by_subject = f"/subjects/{quote(subject, safe='')}/versions/1"
        self.answers[f"/schemas/ids/{number} /schemas/guids/{guid} {by_subject}"] = answer
        return entry

    register_schema = lookup_schema = register_schema_full_response

    def get_version(self, subject: str, *_: object, **__: object) -> RegisteredSchema:
        return next(entry for entry in self.registered.values() if entry.subject == subject)

    def config(self) -> Json:
        return {}


def compile_protos(registry: Registry) -> dict[str, Any]:
    """The message classes by name. The registry learns each file's text, which a server answers with."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "city").mkdir()
        for file, text in PROTO_FILES.items():
            (folder / file).write_text(text)
        includes = [f"-I{path}" for path in (folder, OUR_SCHEMAS, importlib.resources.files("grpc_tools") / "_proto")]
        if protoc.main(["protoc", *includes, "--include_imports", f"-o{folder / 'all'}", *PROTO_FILES, OUR_FILE]):
            sys.exit("protoc failed")
        files = descriptor_pb2.FileDescriptorSet.FromString((folder / "all").read_bytes()).file
    classes = message_factory.GetMessages(files)
    for kind in classes.values():
        compiled = base64.b64encode(kind.DESCRIPTOR.file.serialized_pb).decode()
        # The project's own file stays compiled, as some registries return it. Google's are never read.
        if not kind.DESCRIPTOR.file.name.startswith("ripplewatch/"):
            registry.sources[compiled] = PROTO_FILES.get(kind.DESCRIPTOR.file.name, "")
    return dict(classes)


def avro_record(name: str, **fields: object) -> Json:
    return {"type": "record", "name": name, "fields": [{"name": key, "type": kind} for key, kind in fields.items()]}


def cases(registry: Any) -> dict[str, tuple[Callable[[Json], Any], object]]:
    """For each case, how to make its serializer from a config, and what to serialize."""
    millis = int(TIME.timestamp() * 1000)
    flat = {"time": millis, "node": "a", "value": VALUE}
    classes = compile_protos(registry)

    def avro(record: Json, *references: SchemaReference) -> Callable[[Json], Any]:
        schema = Schema(json.dumps(record), "AVRO", list(references))
        return lambda conf: AvroSerializer(registry, schema, conf=conf)

    def protobuf(kind: Any, content: Json) -> tuple[Callable[[Json], Any], object]:
        return lambda conf: ProtobufSerializer(kind, registry, conf), json_format.ParseDict(content, kind())

    registry.register_schema("site", Schema(json.dumps(avro_record("city.Site", id="string")), "AVRO"))
    instant = {"type": "long", "logicalType": "timestamp-millis"}
    decimal = {"type": "bytes", "logicalType": "decimal", "precision": 6, "scale": 2}
    nested = avro_record("city.Sample", at=instant, site="city.Site", speed=["null", "float"])
    sample = {"at": TIME.isoformat(), "site": {"id": "a"}, "speed": VALUE}
    batch = {"times_micros": [millis * 1000], "nodes": ["a"], "values": [VALUE]}
    return {
        "avro flat": (avro(avro_record("Flat", time="long", node="string", value="double")), flat),
        "avro decimal": (
            avro(avro_record("Exact", time=instant, node="string", value=["null", decimal])),
            {"time": TIME, "node": "a", "value": Decimal(str(VALUE))},
        ),
        "avro nested": (avro(nested, SchemaReference("city.Site", "site", 1)), {**sample, "at": TIME}),
        "json flat": (lambda conf: JSONSerializer('{"title": "Flat", "type": "object"}', registry, conf=conf), flat),
        "protobuf flat": protobuf(classes["city.Flat"], flat),
        "protobuf nested": protobuf(classes["city.Feed"].Sample, sample),
        "protobuf batch": protobuf(classes["city.Feed"], {"labels": {"road": "A1"}, "samples": [sample]}),
        "protobuf ours": protobuf(classes["ripplewatch.v1.ReadingBatch"], batch),
    }


def main() -> None:
    registry = Registry()
    records: dict[str, Json] = {}
    for name, (serializer, content) in cases(registry).items():
        for place, framing in ("prefix", prefix_schema_id_serializer), ("header", header_schema_id_serializer):
            headers: dict[str, Any] = {}
            context = SerializationContext(name.replace(" ", "-"), MessageField.VALUE, headers)
            conf = {"schema.id.serializer": framing, "subject.name.strategy": topic_subject_name_strategy}
            parts = {"payload": serializer(conf)(content, context), **headers}
            records[f"{name} {place}"] = {part: base64.b64encode(data).decode() for part, data in parts.items()}
    made_by = f"confluent-kafka {confluent_kafka.__version__}, through scripts/confluent_fixture.py"
    json.dump({"made_by": made_by, "records": records, "answers": registry.answers}, sys.stdout, indent=1)
    print()


if __name__ == "__main__":
    main()
