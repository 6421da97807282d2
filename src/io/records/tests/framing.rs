//! Records in Confluent's framing, most of them made by Confluent's own serializers.

use super::mock_registry::{MockRegistry, confluent_record};
use super::*;

/// What every record of the fixture holds.
pub const READING: [&str; 1] = ["1700000040.25 a -3.1"];
const NESTED: &str = "time_field = 'at'\nnode_field = 'site.id'\nvalue_field = 'speed'";

impl Bench {
    pub fn with_registry(registry: &MockRegistry, config: &str) -> Self {
        Self::new(&format!("registry_url = '{}'\n{config}", registry.url()))
    }

    pub fn confluent(&mut self, name: &str) -> Outcome {
        let (payload, id) = confluent_record(name);
        let header = |name: &str| id.as_deref().filter(|_| name == "__value_schema_id");
        self.record(&Record { header: &header, ..Record::of(&payload) })
    }
}

/// Reads `indexes_and_body` under the protobuf schema `text`.
fn under_schema(text: &str, indexes_and_body: &[u8]) -> Outcome {
    let registry = MockRegistry::start();
    let entry = serde_json::json!({"schemaType": "PROTOBUF", "schema": format!("syntax = \"proto3\"; {text}")});
    registry.state().answers.insert("/schemas/ids/99".into(), entry.to_string());
    Bench::with_registry(&registry, "").read([&[0, 0, 0, 0, 99], indexes_and_body].concat())
}

#[test]
fn reads_what_confluents_serializers_write_with_the_id_in_either_place() {
    let registry = MockRegistry::start();
    let batch = format!("{NESTED}\nbatch_field = 'samples'");
    for (config, cases) in [
        ("", ["avro flat", "avro decimal", "json flat", "protobuf flat", "protobuf ours"].as_slice()),
        (NESTED, &["avro nested", "protobuf nested"]),
        (&batch, &["protobuf batch"]),
    ] {
        let mut bench = Bench::with_registry(&registry, config);
        for name in cases.iter().flat_map(|case| [format!("{case} prefix"), format!("{case} header")]) {
            assert_eq!(bench.confluent(&name), Ok(READING.map(String::from).into()), "{name}");
        }
    }
}

#[test]
fn a_schema_is_fetched_once_and_plain_records_fetch_none() {
    let registry = MockRegistry::start();
    let mut bench = Bench::with_registry(&registry, NESTED);
    for _ in 0..3 {
        assert_eq!(bench.confluent("avro nested prefix").unwrap(), READING);
        assert_eq!(bench.read(r#"{"at":1,"site":{"id":"b"},"speed":2}"#).unwrap(), ["1 b 2"]);
    }
    assert_eq!(registry.state().requests, ["/schemas/ids/4", "/subjects/site/versions/1"]);
}

#[test]
fn framed_json_needs_no_registry_and_the_rest_asks_for_one() {
    let mut bench = Bench::new("");
    for place in ["prefix", "header"] {
        assert_eq!(bench.confluent(&format!("json flat {place}")).unwrap(), READING);
        assert_bad(bench.confluent(&format!("avro flat {place}")), "unknown_schema", "--registry-url");
        assert_bad(bench.confluent(&format!("protobuf flat {place}")), "unknown_schema", "--registry-url");
    }
}

#[test]
fn a_payload_that_does_not_fit_its_schema_is_bad() {
    let registry = MockRegistry::start();
    let mut bench = Bench::with_registry(&registry, "");
    let avro = confluent_record("avro flat prefix").0;
    let protobuf = confluent_record("protobuf flat prefix").0;
    assert_bad(bench.read(&avro[..avro.len() - 1]), "malformed", "Avro schema");
    assert_bad(bench.read([&avro, b"!".as_slice()].concat()), "malformed", "left over");
    assert_bad(bench.read(&protobuf[..protobuf.len() - 1]), "malformed", "city.Flat");
    for indexes in [[2, 8].as_slice(), &[2, 1], &[0xfe, 0xff, 0xff, 0x0f], &[]] {
        assert_bad(bench.read([&protobuf[..5], indexes].concat()), "malformed", "message indexes");
    }
    assert_bad(bench.record(&Record { header: &|_| Some(b"7"), ..Record::of(&avro) }), "malformed", "header");
    assert_bad(Bench::with_registry(&registry, "format = 'json'").read(avro), "wrong_format", "is avro");
}

#[test]
fn a_proto3_zero_is_a_value_and_an_unset_optional_is_missing() {
    let body = b"\0\x08\x05\x12\x01a";
    let schema = |label| format!("message R {{ int64 time = 1; string node = 2; {label} double value = 3; }}");
    assert_eq!(under_schema(&schema(""), body).unwrap(), ["5 a 0"]);
    assert_eq!(under_schema(&schema("optional"), body).unwrap(), [""; 0]);
}

#[test]
fn an_enum_gives_its_name_inside_a_map_too() {
    let registry = MockRegistry::start();
    let text = "syntax = 'proto3'; message R { int64 time = 1; map<string, Gate> at = 2; } enum Gate { a = 0; b = 1; }";
    let entry = serde_json::json!({"schemaType": "PROTOBUF", "schema": text});
    registry.state().answers.insert("/schemas/ids/99".into(), entry.to_string());
    let mut bench = Bench::with_registry(&registry, "node_field = 'at.k'");
    assert_eq!(bench.read(b"\0\0\0\0\x63\0\x08\x05\x12\x05\x0a\x01k\x10\x01").unwrap(), ["5 b bare"]);
}

#[test]
fn imports_that_clients_take_as_known_need_no_reference() {
    let text = r#"import "confluent/meta.proto"; import "google/type/date.proto"; import "google/type/month.proto";
        message R {
          option (confluent.message_meta).doc = "a reading";
          int32 time = 1 [(confluent.field_meta) = { params: [{ key: "connect.type", value: "int16" }] }];
          string node = 2; .google.type.Date fitted = 3; google.type.Month due = 4;
        }"#;
    assert_eq!(under_schema(text, b"\0\x08\x05\x12\x01a\x1a\x02\x08\x01\x20\x03").unwrap(), ["5 a bare"]);
    assert_bad(under_schema("import \"lost.proto\"; message R {}", b"\0"), "bad_schema", "lost.proto");
}

#[test]
fn indexes_are_followed_whether_or_not_they_count_maps() {
    let reading = "{ int64 time = 1; string node = 2; }";
    let short = "map<string, string> tags = 1;";
    let spelt_out = "repeated TagsEntry tags = 1;
        message TagsEntry { option map_entry = true; string key = 1; string value = 2; }";
    for (map, index) in [(short, 0), (short, 2), (spelt_out, 2)] {
        let text = format!("message Feed {{ {map} message R {reading} }}");
        assert_eq!(under_schema(&text, &[4, 0, index, 8, 5, 0x12, 1, b'a']).unwrap(), ["5 a bare"]);
    }
    let text = format!("message Feed {{ {short} message R {reading} message S {reading} }}");
    assert_bad(under_schema(&text, &[4, 0, 2]), "bad_schema", "Feed.R or Feed.S");
}

#[test]
fn records_with_no_framing_are_read_with_a_schema_file() {
    let folder = tempfile::tempdir().unwrap();
    let schema = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(&path, text)).unwrap();
        format!("schema_file = '{}'", path.display())
    };
    // A record whose id is in the header has a bare payload.
    let bare = |name: &str| confluent_record(&format!("{name} header")).0;
    let avro = schema(
        "flat.avsc",
        concat!(
            "\u{feff}",
            r#"{"type": "record", "name": "Flat", "fields": [
            {"name": "time", "type": "long"}, {"name": "node", "type": "string"}, {"name": "value", "type": "double"}]}"#
        ),
    );
    assert_eq!(Bench::new(&avro).read(bare("avro flat")).unwrap(), READING);

    schema("city/site.proto", "syntax = 'proto3'; package city; message Site { string id = 1; }");
    let protobuf = schema(
        "city/traffic.proto",
        "syntax = 'proto3'; package city; import 'city/site.proto'; import 'google/protobuf/timestamp.proto';
        message Other {} message Sample { google.protobuf.Timestamp at = 1; Site site = 2; Speed speed = 3; }
        message Speed { float kmh = 1; }",
    );
    let paths = "time_field = 'at'\nnode_field = 'site.id'\nvalue_field = 'speed.kmh'";
    let mut bench = Bench::new(&format!("{protobuf}\nmessage_type = 'Sample'\n{paths}"));
    assert_eq!(bench.read(bare("protobuf nested")).unwrap(), READING);
    let twice = "syntax = 'proto3'; message R { int64 time = 1; string node = 2; } message Feed { message R {} }";
    let mut bench = Bench::new(&format!("{}\nmessage_type = 'R'", schema("twice.proto", twice)));
    assert_eq!(bench.read(b"\x08\x05\x12\x01a").unwrap(), ["5 a bare"]);
    for (config, words) in [
        (format!("{avro}\nformat = 'json'"), "--format"),
        (protobuf, "one of: city.Other, city.Sample, city.Speed"),
        (schema("broken.proto", "syntax = 'proto3';\nmessage {"), "broken.proto:2:"),
    ] {
        let refusal = Bench::try_new(&config).err().unwrap().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}
