//! Who may read.

use std::io::Read;
use std::net::IpAddr;
use std::path::Path;

use axum::http::header::{AUTHORIZATION, HOST};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use subtle::ConstantTimeEq;

use super::refusal::Refusal;
use crate::error::{Error, Result};

pub const TOKEN_VARIABLE: &str = "RIPPLEWATCH_TOKEN";
/// Nothing limits how fast a token can be guessed, so it must be too long to guess.
const TOKEN_LENGTHS: std::ops::RangeInclusive<usize> = 16..=1024;

/// A shared secret. Nothing prints it.
#[derive(Clone)]
pub struct Token(String);

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Token(..)")
    }
}

impl Token {
    pub fn new(text: &str) -> Self {
        Self(text.trim().to_owned())
    }

    pub fn from_variable() -> Option<Self> {
        std::env::var_os(TOKEN_VARIABLE).map(|text| Self::new(&text.to_string_lossy()))
    }

    pub fn read(file: &Path) -> Result<Self> {
        let mut text = String::new();
        std::fs::File::open(file)
            .and_then(|file| file.take(2 * *TOKEN_LENGTHS.end() as u64).read_to_string(&mut text))
            .map_err(|cause| Error::usage(format!("cannot read the token file {}: {cause}", file.display())))?;
        Self::new(&text).checked(file.display())
    }

    /// This token, if it is hard to guess and a header can carry it.
    pub fn checked(self, source: impl std::fmt::Display) -> Result<Self> {
        if TOKEN_LENGTHS.contains(&self.0.len()) && self.0.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Ok(self);
        }
        let (least, most) = TOKEN_LENGTHS.into_inner();
        Err(Error::usage(format!(
            "{source}: a token is {least} to {most} ASCII characters with no spaces; make one with `openssl rand -hex 24`"
        )))
    }

    fn is_in(&self, headers: &HeaderMap) -> bool {
        let presented = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        presented.is_some_and(|(scheme, token)| {
            scheme.eq_ignore_ascii_case("bearer") && token.trim().as_bytes().ct_eq(self.0.as_bytes()).into()
        })
    }
}

/// The rule for every route that gives out data.
#[derive(Debug, Clone)]
pub enum Access {
    /// Programs on this machine.
    Local,
    /// Whoever presents the token.
    Token(Token),
    /// Whoever can connect.
    Anyone,
}

impl Access {
    pub fn admit(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        match self {
            Self::Local if !names_this_machine(headers) => Err(Refusal(
                StatusCode::FORBIDDEN,
                "with no token, only requests for localhost are answered; behind a proxy, set a token or --no-token",
            )),
            Self::Token(token) if !token.is_in(headers) => {
                Err(Refusal(StatusCode::UNAUTHORIZED, "send the token as `Authorization: Bearer TOKEN`"))
            }
            _ => Ok(()),
        }
    }
}

/// A web site can point its own name at 127.0.0.1 and have a browser read from there (DNS
/// rebinding), but the browser then sends that name as the host.
fn names_this_machine(headers: &HeaderMap) -> bool {
    let authority = headers.get(HOST).and_then(|value| Authority::try_from(value.as_bytes()).ok());
    authority.is_some_and(|authority| {
        let host = authority.host();
        host.eq_ignore_ascii_case("localhost") || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
    })
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderName;

    use super::*;

    fn admits(access: &Access, name: HeaderName, value: &str) -> bool {
        access.admit(&HeaderMap::from_iter([(name, value.parse().unwrap())])).is_ok()
    }

    #[test]
    fn loopback_answers_only_under_its_own_names() {
        for host in ["localhost", "LOCALHOST:9464", "127.0.0.1:9464", "[::1]:9464"] {
            assert!(admits(&Access::Local, HOST, host), "{host}");
        }
        for host in ["site.example", "localhost.example:9464", "127.0.0.1.example", ""] {
            assert!(!admits(&Access::Local, HOST, host), "{host}");
        }
    }

    #[test]
    fn only_the_whole_token_is_admitted() {
        let access = Access::Token(Token::new("0123456789abcdef\n"));
        assert!(admits(&access, AUTHORIZATION, "bearer 0123456789abcdef"));
        for wrong in ["Bearer 0123456789abcde", "Bearer 0123456789abcdef0", "Basic 0123456789abcdef", "Bearer ", ""] {
            assert!(!admits(&access, AUTHORIZATION, wrong), "{wrong}");
        }
    }

    #[test]
    fn a_weak_token_is_refused_without_being_shown() {
        for weak in ["", "hunter2", "long enough but spaced"] {
            let refusal = Token::new(weak).checked("token.txt").unwrap_err().to_string();
            assert!(refusal.starts_with("token.txt: ") && (weak.is_empty() || !refusal.contains(weak)), "{refusal}");
        }
    }
}
