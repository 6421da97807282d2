//! Where to listen and whom to answer, as a user gives it.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::Args;
use clap::builder::BoolishValueParser;
use serde::Deserialize;

use super::access::{Access, TOKEN_VARIABLE, Token};
use super::links::PageLinks;
use crate::error::{Error, Result};
use crate::types::time::serde_as_text;

/// The `[web]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Web")]
pub struct WebOptions {
    /// Where to serve the live page, the API, /metrics and the probes [default: 127.0.0.1:9464]
    #[arg(long, env = "RIPPLEWATCH_LISTEN", value_name = "ADDR")]
    pub listen: Option<Address>,
    /// The address of the live page in the links of --webhook, if it is behind a proxy [default: from --listen]
    #[arg(long, env = "RIPPLEWATCH_PAGE_URL", value_name = "URL")]
    pub page_url: Option<PageLinks>,
    /// A file with the token that readers must present; RIPPLEWATCH_TOKEN may hold the token instead
    #[arg(long, env = "RIPPLEWATCH_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// With no token, answer anyone who can reach the address, even off loopback
    #[arg(long, env = "RIPPLEWATCH_NO_TOKEN", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    no_token: Option<bool>,
    /// Never a flag, which other users can see, nor a config key, which gets committed.
    #[arg(skip = Token::from_variable())]
    #[serde(skip)]
    token: Option<Token>,
}

impl WebOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        let listen = self.listen.or(other.listen);
        let page_url = self.page_url.clone().or(other.page_url.clone());
        let no_token = self.no_token.or(other.no_token);
        let with_token = if self.token.is_some() || self.token_file.is_some() { self } else { other };
        Self { listen, page_url, no_token, ..with_token }
    }

    /// Makes relative paths start from `folder`, that of the config which gave them.
    pub fn relative_to(&mut self, folder: &Path) {
        self.token_file = self.token_file.take().map(|file| folder.join(file));
    }

    pub(super) fn address(&self) -> SocketAddr {
        self.listen.map_or((Ipv4Addr::LOCALHOST, 9464).into(), |Address(address)| address)
    }

    /// Who may read. Off loopback, that is never left to a default.
    pub(super) fn access(&self) -> Result<Access> {
        let token = match (&self.token_file, &self.token) {
            (Some(file), _) => Some(Token::read(file)?),
            (None, token) => token.clone().map(|token| token.checked(TOKEN_VARIABLE)).transpose()?,
        };
        match (token, self.address()) {
            (Some(token), _) => Ok(Access::Token(token)),
            (None, _) if self.no_token == Some(true) => Ok(Access::Anyone),
            (None, address) if address.ip().to_canonical().is_loopback() => Ok(Access::Local),
            (None, address) => Err(Error::usage(format!(
                "other machines can reach {address}, so it needs a token; set {TOKEN_VARIABLE} or --token-file, \
                 or give --no-token to let anyone there read the map, the alerts and the metrics"
            ))),
        }
    }
}

/// An IP address and a port. Of host names only `localhost` is taken, so that nothing is looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address(pub SocketAddr);

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let address = match text.strip_prefix("localhost:") {
            Some(port) => port.parse().ok().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into()),
            None => text.parse().ok(),
        };
        address.map(Self).ok_or_else(|| {
            format!("{text:?} is not an IP address and a port, such as 127.0.0.1:9464, 0.0.0.0:9464 or [::1]:9464")
        })
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

serde_as_text!(Address);

#[cfg(test)]
mod tests {
    use super::*;

    const SECRET: &str = "0123456789abcdef";

    fn options(section: &str) -> WebOptions {
        toml::from_str(section).unwrap()
    }

    #[test]
    fn only_loopback_goes_without_a_token_by_default() {
        for local in ["127.0.0.1:1", "localhost:1", "[::1]:1", "[::ffff:127.0.0.2]:1"] {
            assert!(matches!(options(&format!("listen = '{local}'")).access(), Ok(Access::Local)), "{local}");
        }
        for open in ["0.0.0.0:1", "[::]:1", "192.0.2.1:1"] {
            let refusal = options(&format!("listen = '{open}'")).access().unwrap_err().to_string();
            assert!(refusal.contains("--no-token") && refusal.contains(TOKEN_VARIABLE), "{refusal}");
            assert!(matches!(options(&format!("listen = '{open}'\nno_token = true")).access(), Ok(Access::Anyone)));
        }
    }

    #[test]
    fn the_variable_beats_the_config_and_is_never_printed() {
        let given = WebOptions { token: Some(Token::new(SECRET)), ..WebOptions::default() };
        let merged = given.or(options("listen = '0.0.0.0:1'\ntoken_file = 'absent'\nno_token = true"));
        assert!(matches!(merged.access(), Ok(Access::Token(_))));
        assert_eq!(merged.address().port(), 1);
        assert!(!format!("{merged:?}").contains(SECRET));
    }
}
