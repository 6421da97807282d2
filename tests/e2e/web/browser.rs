//! Headless Chromium, driven over WebDriver.

use std::process::Command;

use serde_json::{Value, json};

use super::process::{Process, agent, installed, json_of};
use crate::broker::eventually;

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
pub const ESCAPE: &str = "\u{e00c}";
pub const HOME: &str = "\u{e011}";
pub const END: &str = "\u{e010}";

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,900",
];

pub struct Browser {
    session: String,
    _driver: Process,
}

impl Browser {
    /// `None` when Chromium is not installed.
    pub fn start() -> Self {
        let chromium = installed("chromium");
        let driver = installed("chromedriver");
        let mut driver = Process::start(Command::new(driver).arg("--port=0"));
        let url = format!("http://127.0.0.1:{}/session", driver.says("successfully on port ").trim_end_matches('.'));
        // Its sandbox does not start as root.
        let unboxed = rustix::process::geteuid().is_root().then_some("--no-sandbox");
        let options = json!({"binary": chromium, "args": FLAGS.into_iter().chain(unboxed).collect::<Vec<_>>()});
        let wanted = json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let session = post(&url, &json!({"capabilities": {"alwaysMatch": wanted}}));
        Self { session: format!("{url}/{}", session["sessionId"].as_str().unwrap()), _driver: driver }
    }

    #[track_caller]
    fn command(&self, path: &str, body: Value) -> Value {
        post(&format!("{}/{path}", self.session), &body)
    }

    pub fn open(&self, url: &str) {
        self.command("url", json!({"url": url}));
    }

    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        self.command("execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    /// The text of each element that `selector` finds and that is on show.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let shown = format!("[...document.querySelectorAll({selector:?})].filter((e) => e.checkVisibility())");
        serde_json::from_value(self.evaluate(&format!("{shown}.map((e) => e.textContent)"))).unwrap()
    }

    /// Waits until an element that `selector` finds has `text` in it.
    #[track_caller]
    pub fn shows(&self, selector: &str, text: &str) {
        let found = || self.texts(selector).iter().any(|own| own.contains(text)).then_some(());
        eventually(&format!("{selector} shows {text:?}"), found);
    }

    /// Waits until `selector` finds so many elements.
    #[track_caller]
    pub fn counts(&self, selector: &str, count: usize) {
        eventually(&format!("there are {count} of {selector}"), || (self.texts(selector).len() == count).then_some(()));
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        let found = self.command("element", json!({"using": "css selector", "value": selector}));
        let element = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.command(&format!("element/{element}/click"), json!({}));
    }

    /// Types into whatever has the focus.
    pub fn press(&self, keys: &str) {
        let stroke = |key| [json!({"type": "keyDown", "value": key}), json!({"type": "keyUp", "value": key})];
        let actions: Vec<_> = keys.chars().flat_map(stroke).collect();
        self.command("actions", json!({"actions": [{"type": "key", "id": "keyboard", "actions": actions}]}));
    }

    /// Presses Tab until the focus is on an element that `selector` finds.
    pub fn tab_to(&self, selector: &str) {
        let arrived = (0..30).any(|_| {
            self.press(TAB);
            self.evaluate(&format!("document.activeElement.matches({selector:?})")) == true
        });
        assert!(arrived, "Tab never reaches {selector}");
    }

    /// Asserts that nothing sticks out sideways on a phone.
    pub fn fits_a_phone(&self) {
        let screen = json!({"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false});
        self.command("goog/cdp/execute", json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": screen}));
        assert_eq!(
            self.evaluate("[innerWidth, document.documentElement.scrollWidth <= innerWidth]"),
            json!([360, true])
        );
    }

    /// Asserts that no script failed, no policy was broken, no name became markup and nothing came from elsewhere.
    #[track_caller]
    pub fn is_unharmed(&self) {
        let mut errors: Vec<Value> =
            serde_json::from_value(self.command("se/log", json!({"type": "browser"}))).unwrap();
        // That is the answer for a pipeline that has not started.
        errors.retain(|error| !error["message"].to_string().contains("status of 503"));
        assert!(errors.is_empty(), "{errors:?}");
        assert_eq!(
            self.evaluate("[window.harmed ?? false, document.querySelector('img[onerror]')]"),
            json!([false, null])
        );
        let fetched = "performance.getEntriesByType('resource').map((entry) => entry.name)";
        assert_eq!(self.evaluate(&format!("{fetched}.filter((url) => !url.startsWith(origin + '/'))")), json!([]));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Killing the driver alone would leave the browser running.
        _ = agent().delete(&self.session).call();
    }
}

#[track_caller]
fn post(url: &str, body: &Value) -> Value {
    let response = agent().post(url).content_type("application/json").send(body.to_string()).unwrap();
    let status = response.status();
    let mut answer = json_of(response);
    assert!(status.is_success(), "{body}: {}", answer["value"]["message"]);
    answer["value"].take()
}
