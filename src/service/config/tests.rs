use std::path::{Path, PathBuf};

use super::*;
use crate::types::settings::Threshold;

/// Writes `text` as a config, beside a file that holds a password.
fn with_file<T>(text: &str, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("password"), "hunter2\n").unwrap();
    std::fs::write(folder.path().join("c.toml"), text).unwrap();
    read(&folder.path().join("c.toml"))
}

fn refusal(text: &str) -> String {
    let message = with_file(text, Config::read).unwrap_err().to_string();
    message.split_once("c.toml, ").expect("it names the file").1.into()
}

const TWO: &str = "
    [method]
    step = '5m'
    threshold = 2
    [[pipeline]]
    name = 'north'
    topic = 'a'
    model = 'north.model'
    [[pipeline]]
    name = 'south'
    topic = ['b', 'c']
    method.threshold = 3
    alerts.mute = [{ until = 2024-03-01T00:00:00Z }]
";

#[test]
fn sections_are_defaults_for_each_pipeline() {
    let [north, south] = &with_file(TWO, Config::read).unwrap().pipelines[..] else { panic!("there are two") };
    assert_eq!(
        (north.method.threshold, south.method.threshold),
        (Some(Threshold::Fixed(2.0)), Some(Threshold::Fixed(3.0)))
    );
    assert_eq!(south.method.step, Some("5m".parse().unwrap()));
    assert_eq!([&north.topic, &south.topic].map(|topics| topics.as_ref().unwrap().join("+")), ["a", "b+c"]);
    assert_eq!(south.alerts.mute, Some(vec!["until=2024-03-01T00:00:00Z".parse().unwrap()]));
}

#[test]
fn paths_start_from_the_config() {
    with_file(TWO, |path| {
        assert_eq!(pipeline(path, Some("north")).unwrap().model, Some(path.with_file_name("north.model")))
    });
}

#[test]
fn one_of_several_pipelines_must_be_named() {
    for name in [None, Some("east")] {
        let message = with_file(TWO, |path| pipeline(path, name)).unwrap_err().to_string();
        assert!(message.ends_with("north, south"), "{message}");
    }
    assert!(with_file("topic = 'a'", |path| pipeline(path, Some("any"))).is_ok());
}

#[test]
fn an_unknown_key_gets_its_line_and_the_right_key() {
    let cases = [
        ("[method]\n\ntreshold = 1", r#"line 3: unknown key "treshold"; did you mean "threshold"?"#),
        ("[stream]\nidle-timeout = '1s'", r#"line 2: unknown key "idle-timeout"; did you mean "idle_timeout"?"#),
        ("[[pipelines]]\nname = 'a'", r#"line 1: unknown key "pipelines"; did you mean "pipeline"?"#),
        ("step = '5m'", r#"line 1: unknown key "step" here; it belongs under [method]"#),
        ("[[pipeline]]\nstep = '5m'", r#"line 2: unknown key "step" here; it belongs under [pipeline.method]"#),
        ("time_format = ''", r#"line 1: unknown key "time_format" here; it belongs under [graph] or [format]"#),
        ("[kafka]\nmodel = 'a'", r#"line 2: unknown key "model" here; it belongs above the first section"#),
        ("[[pipeline]]\ngroup = 'a'", r#"line 2: unknown key "group" here; it belongs above the first section"#),
        ("listen = 'x'", r#"line 1: unknown key "listen" here; it belongs under [web]"#),
        ("[kafka]\nzzz = 1", r#"line 2: unknown key "zzz"; the keys here are brokers, properties, properties_file"#),
    ];
    for (text, expected) in cases {
        assert_eq!(refusal(text), expected);
    }
}

#[test]
fn a_value_of_the_wrong_kind_gets_its_remedy() {
    assert!(refusal("graph = 'roads.csv'").starts_with("line 1: expected a section of keys, as in graph.file"));
    assert!(refusal("[stream]\nlateness = 5").ends_with("expected a text in quotes"));
}

#[test]
fn a_graph_or_a_grid_overrides_either() {
    for (default, own) in [("graph.file = 'a'", "grid = 'b'"), ("grid = 'a'", "graph.file = 'b'")] {
        let text = format!("{default}\n[[pipeline]]\nname = 'a'\n{own}");
        let options = with_file(&text, |path| pipeline(path, None)).unwrap();
        let wants_grid = own.starts_with("grid");
        assert_eq!((options.grid.is_some(), options.graph.is_given()), (wants_grid, !wants_grid));
    }
}

#[test]
fn a_default_stands_in_for_an_empty_variable() {
    // Cargo sets this for tests, to nothing, since the package has no such file.
    assert_eq!(std::env::var("CARGO_PKG_LICENSE_FILE").unwrap_or_default(), "");
    assert_eq!(substitute::substitute("${CARGO_PKG_LICENSE_FILE:-a}", Path::new("")).unwrap(), "a");
}

#[test]
fn pipelines_need_names_of_their_own() {
    assert!(refusal("[[pipeline]]\ntopic = 'a'").starts_with("line 1: this pipeline has no name"));
    assert!(refusal("[[pipeline]]\nname = 'a'\n[[pipeline]]\nname = 'a'").starts_with("line 3: an earlier pipeline"));
    assert!(refusal("[pipeline]\nname = 'a'").contains("two brackets"));
}

#[test]
fn secrets_come_from_files_and_variables() {
    let text = "[kafka]\nbrokers = '${NO_SUCH_VARIABLE:-a:1}'\n[kafka.properties]
        'sasl.password' = '${file:password}'\n'sasl.username' = '$${${PATH}}'";
    let cluster = with_file(text, |path| pipeline(path, None)).unwrap().kafka.cluster().unwrap();
    let settings = ["bootstrap.servers", "sasl.password", "sasl.username"].map(|key| cluster.setting(key).unwrap());
    assert_eq!(settings, ["a:1", "hunter2", &format!("${{{}}}", std::env::var("PATH").unwrap())]);
}

#[test]
fn work_on_files_needs_no_secrets() {
    let text = "[method]\nstep = '5m'\n[format]\nregistry_password = '${NO_SUCH_VARIABLE}'";
    assert_eq!(refusal(text), "line 4: the variable NO_SUCH_VARIABLE is not set");
    assert!(with_file(text, |path| offline_pipeline(path, None)).unwrap().method.step.is_some());
}

#[test]
fn errors_never_quote_a_secret() {
    for line in [
        "registry_password = 'hunter2",
        "registry_password = hunter2",
        "registry_pasword = 'hunter2'",
        "registry_token = 'a${hunter2!}'",
    ] {
        let message = refusal(&format!("[format]\n{line}"));
        assert!(message.starts_with("line 2: ") && !message.contains("hunter2"), "{message}");
    }
    assert!(!refusal("[kafka]\nproperties = 'sasl.password=hunter2'").contains("hunter2"));
}

#[test]
fn every_example_loads() {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("config");
    let examples: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(examples.len() >= 3);
    for example in examples {
        // Settings are commented out as `#key = value`, and prose has a space after the sign.
        let text = std::fs::read_to_string(&example).unwrap().replace("${KAFKA_PASSWORD}", "a");
        let lines =
            text.lines().map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line));
        for text in [lines.collect::<Vec<_>>().join("\n"), text.clone()] {
            let config =
                with_file(&text, Config::read).unwrap_or_else(|error| panic!("{}: {error}", example.display()));
            assert!(config.pipelines.iter().all(|each| each.topic.is_some() && each.kafka.cluster().is_ok()));
        }
    }
}

#[test]
fn a_config_may_be_utf16_or_in_a_legacy_code_page() {
    let text = "# Straßen in Zürich\r\n[format]\r\nwhere = 'Größe=groß'\r\n";
    let utf16: Vec<_> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, encoding_rs::WINDOWS_1252.encode(text).0.into()] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), bytes).unwrap();
        let conditions = pipeline(file.path(), None).unwrap().format.conditions.unwrap();
        assert_eq!(conditions[0].to_string(), "Größe=groß");
    }
}
