//! A Schema Registry on loopback that knows the schemas of `confluent.json`, and that file's records.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};

use base64::Engine;
use serde_json::Value;

fn fixture() -> Value {
    serde_json::from_str(include_str!("confluent.json")).unwrap()
}

/// The payload and the schema header of a record that Confluent's serializers made.
pub fn confluent_record(name: &str) -> (Vec<u8>, Option<Vec<u8>>) {
    let fixture = fixture();
    let part = |part| fixture["records"][name][part].as_str();
    let bytes = |text| base64::engine::general_purpose::STANDARD.decode(text).unwrap();
    (bytes(part("payload").expect(name)), part("__value_schema_id").map(bytes))
}

#[derive(Default)]
pub struct State {
    /// The body for each path.
    pub answers: HashMap<String, String>,
    /// The status and body of every answer, while this is set.
    pub failure: Option<(u16, &'static str)>,
    /// The `Authorization` header that requests must have.
    pub authorization: Option<&'static str>,
    /// Other headers that they must have, as `name: value`.
    pub headers: &'static [&'static str],
    /// The paths that were asked for.
    pub requests: Vec<String>,
}

pub struct MockRegistry {
    pub address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl MockRegistry {
    /// It serves until the test program ends.
    pub fn start() -> Self {
        let mut state = State::default();
        for (paths, answer) in fixture()["answers"].as_object().unwrap() {
            state.answers.extend(paths.split(' ').map(|path| (path.into(), answer.to_string())));
        }
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let registry = Self { address: listener.local_addr().unwrap(), state: Arc::new(Mutex::new(state)) };
        let state = Arc::clone(&registry.state);
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| serve(&stream, &state)));
        registry
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

fn serve(mut stream: &TcpStream, state: &Mutex<State>) {
    let head: Vec<_> = BufReader::new(stream).lines().map_while(|line| line.ok().filter(|it| !it.is_empty())).collect();
    let Some(path) = head.first().and_then(|line| line.split([' ', '?']).nth(1)) else { return };
    let authorization = head.iter().find_map(|line| line.strip_prefix("authorization: "));
    let mut state = state.lock().unwrap();
    state.requests.push(path.into());
    let (status, body) = match (state.failure, state.answers.get(path)) {
        (Some(failure), _) => failure,
        _ if authorization != state.authorization => (401, r#"{"error_code":401,"message":"Unauthorized"}"#),
        _ if !state.headers.iter().all(|wanted| head.iter().any(|line| line == wanted)) => (403, ""),
        (_, Some(answer)) => (200, answer.as_str()),
        _ if path == "/schemas/types" => (200, r#"["JSON","PROTOBUF","AVRO"]"#),
        _ if path.starts_with("/schemas/ids/") => (404, r#"{"error_code":40403,"message":"Schema not found"}"#),
        // As Karapace and Apicurio answer a route that they lack, such as that for GUIDs.
        (_, None) => (404, "Not Found"),
    };
    // A client that has given up is no fault of the mock's.
    write!(stream, "HTTP/1.1 {status} Mock\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}", body.len()).ok();
}
