//! The read-only JSON API, which docs/web.md describes.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde::Serialize;
use serde_json::json;

use super::alert_log::LoggedAlert;
use super::board::{Board, MachineInfo, PipelineEntry};
use super::feed::RecentEvent;
use super::health::Health;
use super::refusal::Refusal;
use super::view::{Activity, AlertView, Live, PatternView, Replay, Setup};
use crate::engine::components::Member;
use crate::types::time::Time;

type Answer = Result<Response, Refusal>;

pub fn routes() -> Router<Board> {
    Router::new()
        .route("/api/v1/pipelines", get(pipelines))
        .route("/api/v1/pipelines/{name}/live", get(live))
        .route("/api/v1/pipelines/{name}/graph", get(graph))
        .route("/api/v1/pipelines/{name}/patterns", get(patterns))
        .route("/api/v1/pipelines/{name}/alerts", get(alerts))
        .route("/api/v1/pipelines/{name}/alerts/{key}", get(alert))
}

fn answer(body: impl Serialize) -> Answer {
    Ok(Json(body).into_response())
}

fn find(board: &Board, name: &str) -> Result<(PipelineEntry, Arc<MachineInfo>), Refusal> {
    let unknown = Refusal(StatusCode::NOT_FOUND, "there is no such pipeline; see /api/v1/pipelines");
    let entry = board.read(name).ok_or(unknown)?;
    let idle = Refusal(StatusCode::SERVICE_UNAVAILABLE, "the pipeline is not running here; see /api/v1/pipelines");
    let machine = entry.machine.clone().ok_or(idle)?;
    Ok((entry, machine))
}

#[derive(Serialize)]
struct Listing {
    name: String,
    #[serde(flatten)]
    health: Health,
    /// Alerts that are not resolved. Several on one component count as one.
    open_alerts: usize,
}

async fn pipelines(State(board): State<Board>) -> Answer {
    let list = |name: &String, entry: &PipelineEntry| Listing {
        name: name.clone(),
        health: entry.health.clone(),
        open_alerts: entry.alerts.open().map(|alert| &alert.component).collect::<BTreeSet<_>>().len(),
    };
    let mut pipelines: Vec<_> = board.pipelines.iter().map(|entry| list(entry.key(), entry.value())).collect();
    pipelines.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    answer(json!({ "pipelines": pipelines }))
}

#[derive(Serialize)]
struct LiveAnswer<'a> {
    #[serde(flatten)]
    live: &'a Live,
    activity: &'a [Activity],
    events: Vec<EventView<'a>>,
    revision: u64,
    alerts_revision: u64,
}

#[derive(Serialize)]
struct EventView<'a> {
    r#type: &'static str,
    id: String,
    time: Time,
    /// Where its component began.
    label: &'a str,
    size: Option<u64>,
    into: Option<String>,
}

async fn live(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (mut entry, machine) = find(&board, &name)?;
    let MachineInfo { graph, method, .. } = &*machine;
    let event = |recent: &RecentEvent| EventView {
        r#type: recent.kind,
        id: recent.id.text(&graph.names),
        time: method.step.start_of(recent.layer),
        label: graph.label(recent.id.node),
        size: recent.size,
        into: recent.into.map(|into| into.text(&graph.names)),
    };
    answer(LiveAnswer {
        live: &entry.live,
        activity: entry.activity.make_contiguous(),
        events: entry.feed.newest_first().map(event).collect(),
        revision: entry.revision,
        alerts_revision: entry.alerts_revision,
    })
}

async fn graph(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (entry, machine) = find(&board, &name)?;
    answer(Setup::new(&machine.graph, &machine.method, entry.map.as_deref()))
}

#[derive(Serialize)]
struct PatternsAnswer<'a> {
    count: usize,
    patterns: &'a [PatternView],
}

async fn patterns(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (_, machine) = find(&board, &name)?;
    let Some(model) = &machine.model else { return answer(PatternsAnswer { count: 0, patterns: &[] }) };
    let patterns = machine.patterns.get_or_init(|| PatternView::commonest(model, &machine.graph));
    answer(PatternsAnswer { count: model.index.patterns.len(), patterns })
}

#[derive(Serialize)]
struct AlertAnswer<'a> {
    #[serde(flatten)]
    view: AlertView,
    event_id: &'a str,
    value: Option<f64>,
    expected: Option<f64>,
}

fn alert_answer<'a>(alert: &'a LoggedAlert, MachineInfo { graph, .. }: &MachineInfo) -> AlertAnswer<'a> {
    let event = &*alert.event;
    let view = AlertView {
        number: alert.number,
        id: event.id.clone(),
        component: alert.component.clone(),
        time: event.time,
        start: event.start,
        cleared: alert.cleared,
        node: event.node.clone(),
        label: event.label(graph).to_owned(),
        reasons: event.reasons.clone(),
        score: event.score,
        pattern: event.pattern,
        message: event.message.clone(),
    };
    AlertAnswer { view, event_id: &event.event_id, value: event.value, expected: event.expected }
}

async fn alerts(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (entry, machine) = find(&board, &name)?;
    let alerts: Vec<_> = entry.alerts.latest().map(|alert| alert_answer(alert, &machine)).collect();
    answer(json!({ "count": entry.alerts.count, "alerts": alerts }))
}

async fn alert(State(board): State<Board>, Path((name, key)): Path<(String, String)>) -> Answer {
    let (entry, machine) = find(&board, &name)?;
    let alert = entry.alerts.find(&key).ok_or(Refusal(StatusCode::NOT_FOUND, "that alert is not among the latest"))?;
    // In another model the same number is another pattern.
    let model = machine.model.as_ref().filter(|model| Some(model.fingerprint) == alert.model);
    let pattern = model.zip(alert.event.pattern);
    answer(json!({
        "alert": alert_answer(alert, &machine),
        "readings": alert.event.readings,
        "replay": replay(alert, &machine),
        "pattern": pattern.and_then(|(model, number)| PatternView::new(model, number, &machine.graph)),
    }))
}

/// Nodes that the graph has lost since the alert are left out.
fn replay(alert: &LoggedAlert, MachineInfo { graph, method, .. }: &MachineInfo) -> Option<Replay> {
    let event = &alert.event;
    let first = method.step.layer_of(event.start);
    let mut trail = Vec::new();
    for active in &event.trail {
        let layer = u32::try_from(method.step.layer_of(active.time) - first).unwrap_or(0);
        trail.extend(active.nodes.iter().filter_map(|name| Some(Member { layer, node: graph.names.get(name)? })));
    }
    Some(Replay::new(&trail, graph.names.get(&event.node)?, graph))
}
