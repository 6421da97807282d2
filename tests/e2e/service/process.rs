//! A `run` in the background: its log, its HTTP side and its signals.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::Child;

use rustix::process::{Pid, Signal, kill_process};

use crate::broker::{eventually, unique};
use crate::support::Scratch;

/// Dropping it is a `kill -9`.
pub struct Service {
    child: Child,
    log: PathBuf,
}

impl Service {
    pub fn start(scratch: &Scratch, args: &str) -> Self {
        let log = scratch.path(&unique("log"));
        // The tests' own servers are on loopback, whatever proxy the caller has set.
        Self {
            child: scratch
                .command(args)
                .env("no_proxy", "127.0.0.1")
                .stderr(std::fs::File::create(&log).unwrap())
                .spawn()
                .unwrap(),
            log,
        }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn await_log(&self, words: &str) -> &Self {
        eventually(&format!("the log says {words:?}"), || self.log().contains(words).then_some(self))
    }

    /// Waits until it has a pipeline and reads.
    #[track_caller]
    pub fn running(self) -> Self {
        self.await_log(": reading ");
        self
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Sends SIGTERM, and asserts a clean exit.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal(Signal::TERM);
        assert_eq!(self.exit_code(), Some(0));
    }

    #[track_caller]
    pub fn exit_code(&mut self) -> Option<i32> {
        eventually("it exits", || self.child.try_wait().unwrap()).code()
    }

    /// The status and body of a GET.
    pub fn get(&self, path: &str) -> (u16, String) {
        let log = self.await_log("listening on http://").log();
        let address = log.split_once("listening on http://").unwrap().1.split_whitespace().next().unwrap();
        let mut connection = TcpStream::connect(address).unwrap();
        let mut answer = String::new();
        write!(connection, "GET {path} HTTP/1.0\r\nHost: {address}\r\n\r\n").unwrap();
        connection.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    #[track_caller]
    pub fn await_readyz(&self, status: u16) {
        eventually(&format!("/readyz is {status}"), || (self.get("/readyz").0 == status).then_some(()));
    }

    /// Waits until the API shows a pipeline in `state` with a reason that has `words`, and the log has them too.
    #[track_caller]
    pub fn await_state(&self, state: &str, words: &str) -> &Self {
        let is_shown = |body: &str| body.contains(&format!(r#""state":"{state}""#)) && body.contains(words);
        eventually(&format!("it is {state}: {words}"), || is_shown(&self.get("/api/v1/pipelines").1).then_some(()));
        self.await_log(words)
    }

    /// The sum of the samples of `ripplewatch_NAME` whose labels include the text `labels`.
    pub fn metric(&self, name: &str, labels: &str) -> f64 {
        let text = self.get("/metrics").1;
        let start = format!("ripplewatch_{name}{{");
        let samples = text.lines().filter(|line| line.starts_with(&start) && line.contains(labels));
        samples.map(|line| line.rsplit_once(' ').unwrap().1.parse::<f64>().unwrap()).sum()
    }

    #[track_caller]
    pub fn await_metric(&self, name: &str, labels: &str, value: f64) {
        eventually(&format!("{name} {labels} is {value}"), || (self.metric(name, labels) == value).then_some(()));
    }

    /// Waits until layers are sealed up to `seconds` from the tests' origin.
    #[track_caller]
    pub fn await_sealed(&self, seconds: i64) {
        let reached = || self.metric("watermark_timestamp_seconds", "") >= (super::ORIGIN + seconds) as f64;
        eventually(&format!("{seconds} s are sealed"), || reached().then_some(()));
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
        if std::thread::panicking() {
            eprintln!("{}", std::fs::read_to_string(&self.log).unwrap_or_default());
        }
    }
}
