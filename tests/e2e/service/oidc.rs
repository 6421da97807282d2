//! OAUTHBEARER with tokens from an OIDC server, which here is the test's own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::SystemTime;

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};

use super::{Service, Site, minutes};
use crate::broker::{Broker, free_port};

/// Answers one request of the client credentials grant, with an unsigned token that Kafka's own validator accepts.
fn serve_token(mut stream: &TcpStream) {
    let mut reader = BufReader::new(stream);
    let head: Vec<_> = (&mut reader).lines().map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
    let header = |name| head.iter().find_map(|line| line.strip_prefix(name));
    let mut form = String::new();
    reader.take(header("Content-Length: ").map_or(0, |it| it.parse().unwrap())).read_to_string(&mut form).ok();
    let is_known = header("Authorization: Basic ") == Some(&BASE64_STANDARD.encode("watcher:correct-horse"));
    let (status, body) = if is_known && form == "grant_type=client_credentials&scope=kafka" {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
        let claims = format!(r#"{{"sub":"watcher","iat":{},"exp":{}}}"#, now - 1, now + 600);
        let [header, claims] = [r#"{"alg":"none"}"#, &claims].map(|part| BASE64_URL_SAFE_NO_PAD.encode(part));
        (200, format!(r#"{{"access_token":"{header}.{claims}."}}"#))
    } else {
        (401, r#"{"error":"invalid_client"}"#.into())
    };
    let headers = format!("Connection: close\r\nContent-Type: application/json\r\nContent-Length: {}", body.len());
    write!(stream, "HTTP/1.1 {status} Mock\r\n{headers}\r\n\r\n{body}").ok();
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_token_from_an_oidc_server_logs_in_and_a_refused_secret_is_not_shown() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/token", server.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in server.incoming().flatten() {
            serve_token(&stream);
        }
    });
    let plain_port = free_port();
    let login_port = free_port();
    let module = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule";
    let settings = format!(
        "listeners=PLAINTEXT://127.0.0.1:{plain_port},SASL_PLAINTEXT://127.0.0.1:{login_port}
        sasl.enabled.mechanisms=OAUTHBEARER
        listener.name.sasl_plaintext.oauthbearer.sasl.jaas.config={module} required unsecuredLoginStringClaim_sub=\"b\";"
    );
    let broker = Broker::private(plain_port, &settings);
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..3).chain(minutes(5..9)));
    let start = |secret: &str| {
        let oidc = ["method=oidc", "client.id=watcher", "scope=kafka", "extensions=logicalCluster=lkc-1"];
        let oidc = oidc.map(|setting| format!("-X sasl.oauthbearer.{setting}")).join(" ");
        let flags = format!(
            "-X security.protocol=sasl_plaintext -X sasl.mechanism=OAUTHBEARER {oidc} \
             -X sasl.oauthbearer.token.endpoint.url={url} -X sasl.oauthbearer.client.secret={secret}"
        );
        Service::start(&site.scratch, &site.args_at(login_port, &flags))
    };
    let refused = start("wrong-horse");
    let accepted = start("correct-horse");
    assert_eq!(site.await_closed(1), [3]);
    refused.await_state("retrying", "invalid_client");
    assert!(!refused.log().contains("-horse") && !accepted.log().contains("-horse"));
}
