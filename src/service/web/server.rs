//! The socket and the routes.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state, map_response};
use axum::response::Response;
use axum::routing::get;

use super::access::Access;
use super::board::Board;
use super::links::PageLinks;
use super::listener::BoundedListener;
use super::options::WebOptions;
use super::refusal::Refusal;
use super::{api, assets};
use crate::error::{Error, Result};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";
const METRICS_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// A socket that is bound, but not served yet.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    access: Access,
    page_url: Option<PageLinks>,
}

impl Server {
    /// Checks the options, and only then takes the port.
    pub fn bind(options: &WebOptions) -> Result<Self> {
        Self::bind_at(options.address(), options)
    }

    /// Like [`Server::bind`], but takes any free port if the default one is in use.
    pub fn bind_anywhere(options: &WebOptions) -> Result<Self> {
        match Self::bind(options) {
            Err(_) if options.listen.is_none() => Self::bind_at((Ipv4Addr::LOCALHOST, 0).into(), options),
            bound => bound,
        }
    }

    fn bind_at(address: SocketAddr, options: &WebOptions) -> Result<Self> {
        let access = options.access()?;
        let bound = TcpListener::bind(address).and_then(|listener| {
            listener.set_nonblocking(true)?;
            Ok(Self { address: listener.local_addr()?, listener, access, page_url: options.page_url.clone() })
        });
        let server = bound.map_err(|cause| {
            Error::failure(format!("cannot listen on {address}: {cause}; give another address with --listen"))
        })?;
        tracing::info!("listening on http://{}", server.address);
        Ok(server)
    }

    /// Where it listens, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// An empty board whose links lead to this server.
    pub fn board(&self) -> Board {
        Board::new(self.page_url.clone().unwrap_or_else(|| PageLinks::at(self.address)))
    }

    /// Answers requests until it is dropped. `metrics` renders the Prometheus text.
    pub async fn serve(self, board: Board, metrics: impl Fn() -> String + Send + Sync + 'static) -> Result<()> {
        let failed = |cause| Error::failure(format!("cannot serve on {}: {cause}", self.address));
        let listener = tokio::net::TcpListener::from_std(self.listener).map_err(failed)?;
        let metrics = Arc::new(metrics);
        let guarded = api::routes()
            .route("/metrics", get(async move || ([(header::CONTENT_TYPE, METRICS_TYPE)], metrics())))
            .route_layer(from_fn_with_state(Arc::new(self.access), guard));
        // Probes carry no token, and a browser needs the page to ask for one. Neither holds any data.
        let routes = guarded
            .route("/healthz", get(async |State(board): State<Board>| probe(board.is_alive(), "failed\n")))
            .route("/readyz", get(async |State(board): State<Board>| probe(board.is_ready(), "not ready\n")))
            .merge(assets::routes())
            .fallback(async || Refusal(StatusCode::NOT_FOUND, "there is no such route; see /api/v1/pipelines"))
            .layer(map_response(add_security_headers));
        axum::serve(BoundedListener::new(listener), routes.with_state(board)).await.map_err(failed)
    }
}

async fn guard(State(access): State<Arc<Access>>, request: Request, next: Next) -> Result<Response, Refusal> {
    access.admit(request.headers())?;
    Ok(next.run(request).await)
}

fn probe(passed: bool, otherwise: &'static str) -> (StatusCode, &'static str) {
    if passed { (StatusCode::OK, "ok\n") } else { (StatusCode::SERVICE_UNAVAILABLE, otherwise) }
}

async fn add_security_headers(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
