//! Requests to a Schema Registry. No message from here holds a credential.

use std::fmt::Write;
use std::path::Path;
use std::time::Instant;

use base64::Engine;
use serde::Deserialize;
use ureq::http::{HeaderName, HeaderValue, Uri};
use ureq::tls::{PemItem, RootCerts, TlsConfig, TlsProvider};

use crate::error::{Error, Result};
use crate::io::records::FormatOptions;

const MAX_ANSWER_BYTES: u64 = 4 << 20;
/// The registry's own codes for a subject, a version and a schema that it does not have.
const NOT_FOUND: [u32; 3] = [40401, 40402, 40403];
/// A route that Confluent's registry, Karapace and Apicurio all have, and that needs no right to any schema.
const COMMON_ROUTE: &str = "/schemas/types";

/// A schema as the registry describes it.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub schema: String,
    /// Left out for Avro.
    pub schema_type: Option<String>,
    pub references: Option<Vec<Reference>>,
}

/// An import, and where the registry has it.
#[derive(Debug, Clone, Deserialize)]
pub struct Reference {
    pub name: String,
    subject: String,
    version: i64,
}

impl Reference {
    /// A deleted version still serves the schemas that import it.
    pub fn path(&self) -> String {
        let mut path = String::from("/subjects/");
        for byte in self.subject.bytes() {
            let plain = byte.is_ascii_alphanumeric() || b"-._~".contains(&byte);
            if plain { write!(path, "{}", char::from(byte)) } else { write!(path, "%{byte:02X}") }.ok();
        }
        format!("{path}/versions/{}?deleted=true", self.version)
    }
}

#[derive(Deserialize)]
struct Refusal {
    error_code: u32,
}

/// One address of the registry.
struct Server {
    /// With no user info, so it may be shown.
    url: String,
    authorization: Option<HeaderValue>,
}

pub struct Client {
    agent: ureq::Agent,
    /// The next to be asked comes first.
    servers: Vec<Server>,
    headers: Vec<(HeaderName, HeaderValue)>,
}

impl Client {
    pub fn new(urls: &str, options: &FormatOptions) -> Result<Self> {
        let roots = options.registry_ca.as_deref().map_or(Ok(RootCerts::PlatformVerifier), authorities)?;
        let config = ureq::Agent::config_builder()
            .tls_config(TlsConfig::builder().provider(TlsProvider::NativeTls).root_certs(roots).build())
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(concat!("ripplewatch/", env!("CARGO_PKG_VERSION")))
            .accept("application/vnd.schemaregistry.v1+json, application/json");
        let servers = urls.split(',').map(|url| Server::new(url.trim(), options)).collect::<Result<_>>()?;
        let lines = options.registry_header.iter().flatten().map(|line| line.expose().trim());
        let headers = lines.filter(|line| !line.is_empty()).map(header).collect::<Result<_>>()?;
        Ok(Self { agent: config.build().into(), servers, headers })
    }

    /// The entry at `path`, `None` if the registry has none, or why it cannot say.
    ///
    /// Every address is tried, and the first once more: an idle connection may have been dropped.
    pub fn get(&mut self, path: &str, deadline: Instant) -> Result<Option<Entry>, String> {
        let mut failure = "is too slow".to_owned();
        let mut url = self.servers[0].url.clone();
        for _ in 0..=self.servers.len() {
            if Instant::now() >= deadline {
                break;
            }
            match self.ask(&self.servers[0], path, deadline) {
                Ok(entry) => return Ok(entry),
                Err(cause) => (failure, url) = (cause, self.servers[0].url.clone()),
            }
            self.servers.rotate_left(1);
        }
        Err(format!("the Schema Registry at {url} {failure}"))
    }

    /// The status and body of the answer.
    fn request(&self, server: &Server, path: &str, deadline: Instant) -> Result<(u16, Vec<u8>), String> {
        let time_left = deadline.saturating_duration_since(Instant::now());
        let mut request = self.agent.get(format!("{}{path}", server.url));
        if let Some(authorization) = &server.authorization {
            request = request.header("authorization", authorization);
        }
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        let silent =
            |cause| format!("does not answer ({cause}); check that it is up, and --registry-url and --registry-ca");
        let mut answer = request.config().timeout_global(Some(time_left)).build().call().map_err(silent)?;
        let body = answer.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec().map_err(silent)?;
        Ok((answer.status().as_u16(), body))
    }

    /// Whether the address leads to a registry, and not only to a proxy or to another base path.
    fn is_registry(&self, server: &Server, deadline: Instant) -> Result<bool, String> {
        let (status, body) = self.request(server, COMMON_ROUTE, deadline)?;
        Ok(status == 200 && serde_json::from_slice::<Vec<String>>(&body).is_ok())
    }

    fn ask(&self, server: &Server, path: &str, deadline: Instant) -> Result<Option<Entry>, String> {
        let (status, body) = self.request(server, path, deadline)?;
        let refusal = || serde_json::from_slice(&body).ok().map(|refusal: Refusal| refusal.error_code);
        match status {
            200 => serde_json::from_slice(&body)
                .map(Some)
                .map_err(|_| "answers with no schema; check --registry-url".into()),
            404 if refusal().is_some_and(|code| NOT_FOUND.contains(&code)) => Ok(None),
            // Only Confluent 8 has the route for GUIDs. But a 404 from a proxy says nothing about the record.
            404 if self.is_registry(server, deadline)? => Ok(None),
            401 | 403 => Err(format!(
                "refuses access to {path} (HTTP {status}); check --registry-user and --registry-password, or \
                 --registry-token"
            )),
            300..=407 => Err(format!("answers HTTP {status} for {path}; check --registry-url")),
            _ => Err(format!("answers HTTP {status} for {path}; see its own log")),
        }
    }
}

impl Server {
    fn new(given: &str, options: &FormatOptions) -> Result<Self> {
        let bad_url = || {
            Error::usage(
                "--registry-url is not an address such as https://registry.example:8081; in a user name or password, \
                 write a comma as %2C",
            )
        };
        let (scheme, rest) = given.split_once("://").ok_or_else(bad_url)?;
        // Up to the last @, so that no part of a password with odd characters is taken for the host.
        let (user_info, address) = rest.rsplit_once('@').map_or((None, rest), |(info, address)| (Some(info), address));
        let url = format!("{scheme}://{}", address.trim_end_matches('/'));
        let uri: Uri = url.parse().map_err(|_| bad_url())?;
        // Were the host left out, a password would stand where the port does.
        let has_host = uri.authority().is_some_and(|it| it.port().is_some() || it.as_str() == it.host());
        if !matches!(uri.scheme_str(), Some("http" | "https")) || !has_host || url.contains(['?', '#']) {
            return Err(bad_url());
        }
        Ok(Self { url, authorization: authorization(user_info, options)? })
    }
}

fn authorization(user_info: Option<&str>, options: &FormatOptions) -> Result<Option<HeaderValue>> {
    let basic = |pair: &[u8]| format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(pair));
    let value = match (user_info, &options.registry_user, &options.registry_password, &options.registry_token) {
        (None, None, None, None) => return Ok(None),
        (Some(info), None, None, None) => basic(&percent_decoded(info)),
        (None, Some(user), Some(password), None) => basic([user.expose(), password.expose()].join(":").as_bytes()),
        // A token that was read from a file ends in a newline.
        (None, None, None, Some(token)) => format!("Bearer {}", token.expose().trim()),
        _ => {
            return Err(Error::usage(
                "give the registry one of: --registry-user with --registry-password, --registry-token, or \
                 user:password@ in --registry-url",
            ));
        }
    };
    let mut header = HeaderValue::try_from(value).map_err(|_| Error::usage("--registry-token must be one line"))?;
    header.set_sensitive(true);
    Ok(Some(header))
}

fn header(line: &str) -> Result<(HeaderName, HeaderValue)> {
    let parts = line.split_once(':');
    let parsed = parts.and_then(|(name, value)| HeaderName::try_from(name).ok().zip(value.trim().parse().ok()));
    let (name, mut value): (_, HeaderValue) =
        parsed.ok_or_else(|| Error::usage("write --registry-header as 'NAME: VALUE'"))?;
    value.set_sensitive(true);
    Ok((name, value))
}

fn percent_decoded(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let escape = piece.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)));
        let (byte, rest) = escape.unwrap_or((b'%', piece));
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    bytes
}

fn authorities(file: &Path) -> Result<RootCerts> {
    let name = file.display();
    let pem =
        std::fs::read(file).map_err(|cause| Error::usage(format!("cannot read --registry-ca {name}: {cause}")))?;
    let certificates = ureq::tls::parse_pem(&pem).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    });
    match certificates.collect::<Vec<_>>().as_slice() {
        [] => Err(Error::usage(format!("--registry-ca {name} holds no certificate; give a PEM file"))),
        certificates => Ok(RootCerts::new_with_certs(certificates)),
    }
}
