//! The read-only JSON API, which docs/web.md describes.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde::Serialize;
use serde_json::json;

use super::board::{Board, Shown, Subject};
use super::feed::{Happening, Raised};
use super::health::Health;
use super::view::{Activity, AlertView, Live, PatternView, Replay, Setup};
use crate::types::time::Time;

/// A status, and a sentence that says what to do about it.
pub struct Refusal(pub StatusCode, pub &'static str);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.0, Json(json!({ "error": self.1 }))).into_response();
        if self.0 == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

type Answer = Result<Response, Refusal>;

pub fn routes() -> Router<Board> {
    Router::new()
        .route("/api/v1/pipelines", get(pipelines))
        .route("/api/v1/pipelines/{name}/live", get(live))
        .route("/api/v1/pipelines/{name}/graph", get(graph))
        .route("/api/v1/pipelines/{name}/patterns", get(patterns))
        .route("/api/v1/pipelines/{name}/alerts", get(alerts))
        .route("/api/v1/pipelines/{name}/alerts/{number}", get(replay))
}

fn answer(body: impl Serialize) -> Answer {
    Ok(Json(body).into_response())
}

fn find(board: &Board, name: &str) -> Result<(Shown, Arc<Subject>), Refusal> {
    let unknown = Refusal(StatusCode::NOT_FOUND, "there is no such pipeline; see /api/v1/pipelines");
    let shown = board.look_at(name).ok_or(unknown)?;
    let idle = Refusal(StatusCode::SERVICE_UNAVAILABLE, "the pipeline is not running here; see /api/v1/pipelines");
    let subject = shown.subject.clone().ok_or(idle)?;
    Ok((shown, subject))
}

#[derive(Serialize)]
struct Listing {
    name: String,
    #[serde(flatten)]
    health: Health,
    /// Alerted components that are still open.
    open_alerts: usize,
}

async fn pipelines(State(board): State<Board>) -> Answer {
    let list = |name: &String, shown: &Shown| Listing {
        name: name.clone(),
        health: shown.health.clone(),
        open_alerts: shown.live.components.iter().filter(|component| component.alerted).count(),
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
    let (mut shown, subject) = find(&board, &name)?;
    let Subject { graph, method, .. } = &*subject;
    let event = |happening: &Happening| EventView {
        r#type: happening.kind,
        id: happening.id.text(&graph.names),
        time: method.step.start_of(happening.layer),
        label: graph.label(happening.id.node),
        size: happening.size,
        into: happening.into.map(|into| into.text(&graph.names)),
    };
    answer(LiveAnswer {
        live: &shown.live,
        activity: shown.activity.make_contiguous(),
        events: shown.feed.happenings.iter().rev().map(event).collect(),
        revision: shown.revision,
        alerts_revision: shown.feed.revision,
    })
}

async fn graph(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (shown, subject) = find(&board, &name)?;
    answer(Setup::new(&subject.graph, &subject.method, shown.map.as_deref()))
}

#[derive(Serialize)]
struct PatternsAnswer<'a> {
    count: usize,
    patterns: &'a [PatternView],
}

async fn patterns(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (_, subject) = find(&board, &name)?;
    let Some(model) = &subject.model else { return answer(PatternsAnswer { count: 0, patterns: &[] }) };
    let patterns = subject.patterns.get_or_init(|| PatternView::commonest(model, &subject.graph));
    answer(PatternsAnswer { count: model.index.patterns.len(), patterns })
}

fn alert_view(raised: &Raised, Subject { graph, method, .. }: &Subject) -> AlertView {
    let alert = &raised.alert;
    AlertView {
        number: raised.number,
        id: alert.id.text(&graph.names),
        component: raised.component.text(&graph.names),
        time: method.step.end_of(alert.layer),
        start: method.step.start_of(alert.id.layer),
        cleared: raised.cleared.map(|layer| method.step.start_of(layer)),
        node: graph.names.name(alert.node).to_owned(),
        label: graph.label(alert.node).to_owned(),
        reasons: alert.reasons.iter().map(ToString::to_string).collect(),
        score: Some(alert.score),
        pattern: alert.pattern,
        message: alert.message.clone(),
    }
}

async fn alerts(State(board): State<Board>, Path(name): Path<String>) -> Answer {
    let (shown, subject) = find(&board, &name)?;
    let alerts: Vec<_> = shown.feed.alerts.iter().rev().map(|raised| alert_view(raised, &subject)).collect();
    answer(json!({ "count": shown.feed.raised, "alerts": alerts }))
}

async fn replay(State(board): State<Board>, Path((name, number)): Path<(String, String)>) -> Answer {
    let (shown, subject) = find(&board, &name)?;
    let raised = shown.feed.alerts.iter().find(|raised| number.parse() == Ok(raised.number));
    let raised = raised.ok_or(Refusal(StatusCode::NOT_FOUND, "that alert is not among the latest"))?;
    let alert = &raised.alert;
    let pattern = subject.model.as_ref().zip(alert.pattern);
    answer(json!({
        "alert": alert_view(raised, &subject),
        "replay": Replay::new(&alert.trail, alert.node, &subject.graph),
        "pattern": pattern.and_then(|(model, number)| PatternView::new(model, number, &subject.graph)),
    }))
}
