//! Addresses on the live page, for messages that are read elsewhere.

use std::fmt::Write;
use std::net::{Ipv4Addr, SocketAddr};
use std::str::FromStr;

use axum::http::Uri;

use crate::types::time::serde_as_text;

/// The address under which people reach the page. It ends with a slash.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PageLinks(String);

impl PageLinks {
    /// For a page that is reached where it listens.
    pub fn at(mut address: SocketAddr) -> Self {
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        Self(format!("http://{address}/"))
    }

    /// The address of a pipeline, or of one of its alerts by `event_id`.
    pub fn to(&self, pipeline: &str, alert: Option<&str>) -> String {
        let page = &self.0;
        match alert {
            // One parameter, because chat services differ in how they treat `&`.
            Some(alert) => format!("{page}#alert={}/{}", encode(pipeline), encode(alert)),
            None => format!("{page}#pipeline={}", encode(pipeline)),
        }
    }
}

/// Stricter than URLs require, because chat services take `_` for emphasis and a last `.` for punctuation.
fn encode(text: &str) -> String {
    let mut encoded = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || byte == b'-' {
            encoded.push(byte.into());
        } else {
            _ = write!(encoded, "%{byte:02X}");
        }
    }
    encoded
}

impl Default for PageLinks {
    /// Relative addresses, for a service with no page.
    fn default() -> Self {
        Self("/".into())
    }
}

impl FromStr for PageLinks {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_web = text.parse::<Uri>().is_ok_and(|url| matches!(url.scheme_str(), Some("http" | "https")));
        if !is_web || text.contains(['?', '#']) {
            return Err(format!("{text:?} is not an address such as https://ops.example/ripplewatch/"));
        }
        Ok(Self(format!("{}/", text.trim_end_matches('/'))))
    }
}

impl std::fmt::Display for PageLinks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

serde_as_text!(PageLinks);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_has_no_character_that_a_chat_service_would_change() {
        let links: PageLinks = "https://ops.example/rw".parse().unwrap();
        let link = links.to("a_b", Some("anomaly+1:5-<é> &."));
        assert_eq!(link, "https://ops.example/rw/#alert=a%5Fb/anomaly%2B1%3A5-%3C%C3%A9%3E%20%26%2E");
        assert_eq!(PageLinks::at("0.0.0.0:1".parse().unwrap()).to("a", None), "http://127.0.0.1:1/#pipeline=a");
        for bad in ["ops.example", "javascript:x", "http://a/#b", "http://a/b c"] {
            assert!(bad.parse::<PageLinks>().is_err(), "{bad}");
        }
    }
}
