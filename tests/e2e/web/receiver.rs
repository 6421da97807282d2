//! An HTTP receiver on loopback, which a test can make fail.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::broker::eventually;

/// The part of its URL that must stay secret.
pub const KEY: &str = "a-secret-key-of-the-hook";

/// What it does with a request.
#[derive(Clone)]
pub enum Answer {
    Status(u16),
    Redirect(String),
    /// Keeps the connection open and says nothing.
    Hang,
}

pub struct Receiver {
    pub url: String,
    state: Arc<Mutex<State>>,
}

struct State {
    answer: Answer,
    requests: usize,
    accepted: Vec<Value>,
    hanging: Vec<TcpStream>,
}

impl Receiver {
    pub fn start(answer: Answer) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/hooks/{KEY}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new(State { answer, requests: 0, accepted: Vec::new(), hanging: Vec::new() }));
        let shared = Arc::clone(&state);
        std::thread::spawn(move || {
            for connection in listener.incoming().flatten() {
                // A sender that is killed leaves half a request.
                if let Some(body) = read_body(&connection) {
                    shared.lock().unwrap().answer(connection, &body);
                }
            }
        });
        Self { url, state }
    }

    /// Also ends the connections that hang.
    pub fn set(&self, answer: Answer) {
        let mut state = self.state.lock().unwrap();
        state.answer = answer;
        state.hanging.clear();
    }

    pub fn requests(&self) -> usize {
        self.state.lock().unwrap().requests
    }

    /// The bodies that it answered with 200.
    pub fn accepted(&self) -> Vec<Value> {
        self.state.lock().unwrap().accepted.clone()
    }

    /// Waits for a body of which `holds` is true.
    #[track_caller]
    pub fn gets(&self, holds: impl Fn(&Value) -> bool) -> Value {
        eventually("the receiver gets what the test waits for", || self.accepted().into_iter().find(&holds))
    }
}

impl State {
    fn answer(&mut self, mut connection: TcpStream, body: &[u8]) {
        self.requests += 1;
        let status = match &self.answer {
            Answer::Hang => return self.hanging.push(connection),
            Answer::Redirect(url) => format!("307 Moved\r\nLocation: {url}"),
            Answer::Status(code) => format!("{code} Status"),
        };
        if matches!(self.answer, Answer::Status(200)) {
            self.accepted.push(serde_json::from_slice(body).unwrap());
        }
        _ = write!(connection, "HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
    }
}

fn read_body(connection: &TcpStream) -> Option<Vec<u8>> {
    let mut reader = BufReader::new(connection);
    let mut length = 0;
    for line in reader.by_ref().lines() {
        let line = line.ok()?.to_lowercase();
        if line.is_empty() {
            break;
        }
        if let Some(value) = line.strip_prefix("content-length:") {
            length = value.trim().parse().ok()?;
        }
    }
    let mut body = vec![0; length];
    reader.read_exact(&mut body).ok().filter(|()| length > 0).map(|()| body)
}
