//! Programs that run beside a test, and requests to them.

use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::broker::{PATIENCE, eventually};

/// The path of `program`, which must be installed.
pub fn installed(program: &str) -> std::path::PathBuf {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&folders).map(|folder| folder.join(program)).find(|path| path.is_file());
    found.unwrap_or_else(|| panic!("{program} is not installed; scripts/setup installs it"))
}

/// A child process, which ends with the test.
pub struct Process {
    child: Child,
    output: tempfile::NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let output = tempfile::NamedTempFile::new().unwrap();
        let file = || output.as_file().try_clone().unwrap();
        Self { child: command.stdin(Stdio::null()).stdout(file()).stderr(file()).spawn().unwrap(), output }
    }

    /// Its stdout and stderr so far.
    pub fn output(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.output.path()).unwrap()).into_owned()
    }

    /// Waits until it prints `words`, and returns the rest of that line.
    pub fn says(&mut self, words: &str) -> String {
        eventually(&format!("it prints {words:?}"), || {
            let ended = self.child.try_wait().unwrap();
            let output = self.output();
            let rest = output.split_once(words).and_then(|(_, rest)| rest.split_once('\n'));
            assert!(rest.is_some() || ended.is_none(), "it ended with: {output}");
            rest.map(|(line, _)| line.to_owned())
        })
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Sends `signal`, and returns the exit code.
    pub fn stop(&mut self, signal: Signal) -> Option<i32> {
        self.signal(signal);
        eventually("it ends", || self.child.try_wait().unwrap()).code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.output());
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A client that takes any status for an answer.
pub fn agent() -> ureq::Agent {
    let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
    config.timeout_global(Some(PATIENCE)).build().into()
}

pub fn json_of(mut response: ureq::http::Response<ureq::Body>) -> Value {
    let text = response.body_mut().read_to_string().unwrap();
    serde_json::from_str(&text).unwrap_or_else(|_| panic!("not JSON: {text}"))
}

/// A running `ripplewatch` that serves HTTP.
pub struct Service {
    pub process: Process,
    /// As in `http://127.0.0.1:9464`.
    pub url: String,
}

impl Service {
    pub fn start(command: &mut Command) -> Self {
        let mut process = Process::start(command);
        Self { url: process.says("listening on "), process }
    }

    pub fn request(&self, path: &str, headers: &[(&str, &str)]) -> ureq::http::Response<ureq::Body> {
        let request = agent().get(format!("{}{path}", self.url));
        headers.iter().fold(request, |request, &(name, value)| request.header(name, value)).call().unwrap()
    }

    pub fn metrics(&self) -> String {
        self.request("/metrics", &[]).body_mut().read_to_string().unwrap()
    }

    /// Waits for a sample of `ripplewatch_NAME` that has the text `labels` and a value that `holds`.
    #[track_caller]
    pub fn awaits_metric(&self, name: &str, labels: &str, holds: impl Fn(f64) -> bool) {
        let start = format!("ripplewatch_{name}{{");
        let is_wanted = |line: &str| {
            line.starts_with(&start)
                && line.contains(labels)
                && holds(line.rsplit(' ').next().unwrap().parse().unwrap())
        };
        eventually(&format!("{name} {labels} has its value"), || self.metrics().lines().any(is_wanted).then_some(()));
    }

    /// Waits until the answer at `/api/v1/pipelines` and then `path` is one that `holds`.
    #[track_caller]
    pub fn api(&self, path: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let answer = || json_of(self.request(&format!("/api/v1/pipelines{path}"), &[]));
        eventually(&format!("{path} has what the test waits for"), || Some(answer()).filter(&holds))
    }
}
