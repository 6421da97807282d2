//! Where to post alerts, as a user gives it.

use clap::Args;
use serde::Deserialize;
use ureq::http::Uri;

use crate::error::{Error, Result};
use crate::io::records::Secret;
use crate::types::settings::first_of;
use crate::types::time::Span;

/// The `[webhook]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Notifications")]
pub struct WebhookOptions {
    /// Post each alert, resolution and sensor fault here as JSON; other users can see a flag, so prefer the variable
    #[arg(id = "webhook", long = "webhook", env = "RIPPLEWATCH_WEBHOOK", value_name = "URL", hide_env_values = true)]
    url: Option<Secret>,
    /// Post no event that is older than this, so that a replay notifies no one [default: 1h]
    #[arg(id = "webhook_max_age", long = "webhook-max-age", env = "RIPPLEWATCH_WEBHOOK_MAX_AGE", value_name = "SPAN")]
    max_age: Option<Span>,
}

impl WebhookOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; url, max_age)
    }

    /// The address to post to, if there is one. It is a secret, so no error quotes it.
    pub fn url(&self) -> Result<Option<Uri>> {
        // Compose passes an unset variable on as an empty one.
        let Some(text) = self.url.as_ref().map(|url| url.expose().trim()).filter(|text| !text.is_empty()) else {
            return Ok(None);
        };
        match text.parse::<Uri>() {
            Ok(url) if matches!(url.scheme_str(), Some("http" | "https")) && has_host(&url) => Ok(Some(url)),
            _ => Err(Error::usage("--webhook is not an address such as https://chat.example/hooks/KEY")),
        }
    }

    /// Refuses a bad address, and warns of an age that has no effect.
    pub fn check(&self) -> Result<()> {
        if self.url()?.is_none() && self.max_age.is_some() {
            tracing::warn!("--webhook-max-age has no effect without --webhook");
        }
        Ok(())
    }

    /// How far an event's time may be behind the clock when it is posted.
    pub fn max_age(&self) -> Span {
        self.max_age.unwrap_or(Span::HOUR)
    }
}

/// `Uri` accepts an empty host, and a port that is not a number.
fn has_host(url: &Uri) -> bool {
    let is_whole = |host| url.port().is_some() || url.authority().is_some_and(|all| all.as_str().ends_with(host));
    url.host().is_some_and(|host| !host.is_empty() && is_whole(host))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(url: &str) -> WebhookOptions {
        WebhookOptions { url: Some(url.into()), max_age: None }
    }

    #[test]
    fn a_bad_address_is_refused_and_never_shown() {
        for bad in
            ["chat.example/hunter2", "ftp://a/hunter2", "http:///hunter2", "http://a:hunter2/", "http://a/ hunter2"]
        {
            let shown = format!("{:?} {}", options(bad), options(bad).url().unwrap_err());
            assert!(shown.contains("--webhook") && !shown.contains("hunter2"), "{shown}");
        }
        for good in ["https://chat.example/a?b=c\n", "http://user:password@[::1]:8080", "http://localhost"] {
            assert!(options(good).url().unwrap().is_some(), "{good}");
        }
        assert_eq!(options("").url().unwrap(), None);
    }
}
