//! The live page in a real browser, on a real broker.

use rustix::process::Signal;

use super::browser::{Browser, ENTER, ESCAPE};
use super::receiver::{Answer, Receiver};
use super::scene::{INCIDENT, Live, TOKEN, UNUSUAL};
use super::webhook;
use crate::broker::eventually;

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn points_at_the_incident_replays_it_and_says_when_it_has_cleared() {
    let live = Live::new(0);
    let browser = Browser::start();
    let service = live.run("");
    browser.open(&service.url);
    browser.shows("#banner", "Waiting for readings");
    browser.shows("#patterns h3", "From a0 to a5");

    live.begin_incident();
    browser.shows("#clock", "09:29");
    browser.shows("#banner.alarm", "Unusual activity at ");
    browser.counts("#map .mark.active.alarm", 6);
    browser.counts("#map .mark.active.usual", 2);
    browser.shows("#map .mark.next.usual", "constructor: expected next");
    browser.shows("#components .usual", "(pattern 0)");
    assert_eq!(browser.texts("#components .chip"), ["Not usual", "Usual"]);
    browser.shows("#components .alarm", "its no known pattern");
    let drawn = browser.texts("#map .mark.active.alarm");
    assert!(UNUSUAL.iter().all(|name| drawn.contains(&name.to_string())), "{drawn:?}");
    browser.shows("#alerts .open", "Going on now");
    let place = browser.texts("#map .callout strong").remove(0);
    assert!(UNUSUAL.contains(&&*place), "{place}");

    browser.click("#map .callout");
    browser.shows("dialog h2", &place);
    browser.shows("dialog figcaption", "Compared with pattern 0");
    browser.press(ESCAPE);
    browser.counts("dialog", 0);

    live.end_incident();
    browser.shows("#banner.calm", "Nothing unusual");
    browser.shows("#alerts", "Lasted 30 min");
    browser.shows("#events", "Cleared<script>165");
    browser.counts("#map .mark", 0);

    // A sensor that the graph lacks is drawn as soon as it is part of a component.
    live.send((41..45).map(|minute| (INCIDENT + minute, "newcomer")));
    browser.shows("#map .mark.active", "newcomer");
    browser.fits_a_phone();
    browser.is_unharmed();
}

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn draws_only_the_active_part_of_a_large_graph_and_tells_pipelines_apart() {
    let live = Live::new(5000);
    let browser = Browser::start();
    live.scratch.write("config.toml", live.config() + "[[pipeline]]\nname = 'without-model'\nmodel = 'absent'\n");
    let service = live.run("");
    live.begin_incident();
    browser.open(&service.url);
    browser.shows("#clock", "09:29");
    browser.shows("#map-note", "of 5,013 nodes");
    browser.counts("#map .mark.active", 8);
    browser.shows("#pipelines [aria-current] .badge", "1");
    browser.is_unharmed();

    browser.tab_to("#pipelines .failed");
    browser.press(ENTER);
    browser.shows("#banner.warning", "absent");
    browser.counts("#map", 0);
    browser.click("#pipelines a");
    browser.counts("#map .mark.active", 8);
}

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn follows_an_incident_that_has_left_the_place_of_its_alert() {
    let live = Live::new(0);
    let browser = Browser::start();
    let service = live.run("");
    live.begin_incident();
    browser.open(&service.url);
    browser.shows("#clock", "09:29");
    browser.shows("#map .callout", "Growing for");
    let raised_at = browser.texts("#map .callout strong").remove(0);
    let elsewhere = UNUSUAL.into_iter().find(|&node| node != raised_at).unwrap();
    live.send((30..33).map(|minute| (INCIDENT + minute, elsewhere)));
    browser.shows("#map .callout span", &format!("alert at {raised_at}: growing for"));
    assert_eq!(browser.texts("#map .callout strong"), [elsewhere]);
    assert_eq!(browser.texts("#banner strong"), [format!("Unusual activity at {elsewhere}")]);
}

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn asks_for_the_token_and_outlives_a_restart() {
    let live = Live::new(0);
    let browser = Browser::start();
    let mut service = live.run("--token-file token");
    live.begin_incident();
    browser.open(&service.url);
    browser.shows("#banner", "A token is needed");
    browser.press(&format!("wrong{ENTER}"));
    browser.shows("#banner", "That token was refused");
    browser.press(&format!("{TOKEN}{ENTER}"));
    browser.shows("#clock", "09:29");
    assert_eq!(browser.evaluate("location.href + document.cookie"), format!("{}/", service.url));

    assert_eq!(service.process.stop(Signal::TERM), Some(0));
    browser.shows("#banner.warning", "What you see is out of date");
    let _service = live.run(&format!("--token-file token --listen {}", service.url.trim_start_matches("http://")));
    browser.shows("#banner.alarm", "Unusual activity at ");
}

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn the_link_of_a_notification_opens_its_alert_after_a_restart() {
    let live = Live::new(0);
    let browser = Browser::start();
    let receiver = Receiver::start(Answer::Status(200));
    let mut service = live.run(&webhook::flags(&receiver));
    live.begin_incident();
    let posted = receiver.gets(|body| body["event"]["type"] == "anomaly");
    assert_eq!(service.process.stop(Signal::TERM), Some(0));
    let _service = live.run(&format!("--listen {}", service.url.trim_start_matches("http://")));

    browser.open(posted["url"].as_str().unwrap());
    browser.shows("dialog h2", posted["event"]["node"].as_str().unwrap());
    browser.shows("dialog figcaption", "What happened");
    browser.press(ESCAPE);
    browser.counts("dialog", 0);
    browser.shows("#alerts .open", "Going on now");
    let pipeline = format!("#pipeline={}", live.name);
    eventually("the address names no alert", || (browser.evaluate("location.hash") == pipeline).then_some(()));

    browser.click("#alerts li:last-child button");
    browser.counts("dialog", 1);
    let address = browser.evaluate("new URLSearchParams(location.hash.slice(1)).get('alert')");
    assert_eq!(address, format!("{}/{}", live.name, posted["event_id"].as_str().unwrap()));
    browser.evaluate("history.back()");
    browser.counts("dialog", 0);
    browser.is_unharmed();

    browser.open(&format!("{}/#alert={}/gone", service.url, live.name));
    browser.shows("dialog", "That alert is not among the latest");
}
