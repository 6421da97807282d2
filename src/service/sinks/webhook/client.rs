//! One POST to the receiver. No message from here holds its URL, which is a secret.

use std::time::Duration;

use ureq::http::Uri;
use ureq::http::header::RETRY_AFTER;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

/// Chat services answer within a few seconds. A receiver that hangs delays every notification behind this one.
const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Client {
    agent: ureq::Agent,
    url: Uri,
}

/// Why a post was not accepted.
pub struct Failure {
    /// What happened and what to check, to follow the words "the webhook".
    pub reason: String,
    /// Whether the receiver objects to this one body, so that it may accept the next.
    pub is_about_body: bool,
    pub retry_after: Option<Duration>,
}

impl Client {
    pub fn new(url: Uri) -> Self {
        let tls = TlsConfig::builder().provider(TlsProvider::NativeTls).root_certs(RootCerts::PlatformVerifier);
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(TIMEOUT))
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(concat!("ripplewatch/", env!("CARGO_PKG_VERSION")));
        Self { agent: config.build().into(), url }
    }

    pub fn post(&self, body: &str) -> Result<(), Failure> {
        let sent = self.agent.post(&self.url).content_type("application/json").send(body);
        let answer =
            sent.map_err(|error| Failure { reason: describe(&error), is_about_body: false, retry_after: None })?;
        let status = answer.status().as_u16();
        let remedy = match status {
            200..=299 => return Ok(()),
            300..=399 => "redirects are not followed, so give --webhook the final address",
            401 | 403..=405 | 410 => "check --webhook",
            429 => "it limits how fast messages may come",
            _ => "see the receiver's log",
        };
        let seconds = answer.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
        Err(Failure {
            reason: format!("answers HTTP {status}; {remedy}"),
            is_about_body: matches!(status, 400 | 413 | 422),
            retry_after: seconds.map(Duration::from_secs),
        })
    }
}

/// Only errors that cannot quote the URL are passed on in their own words.
fn describe(error: &ureq::Error) -> String {
    let cause = match error {
        ureq::Error::Timeout(_) => format!("no answer in {} s", TIMEOUT.as_secs()),
        ureq::Error::Io(cause) => cause.to_string(),
        ureq::Error::NativeTls(cause) => format!("TLS: {cause}"),
        ureq::Error::HostNotFound | ureq::Error::ConnectionFailed => error.to_string(),
        _ => "no valid HTTP answer".into(),
    };
    format!("cannot be reached ({cause}); check --webhook and the receiver")
}
