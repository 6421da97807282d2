//! Accepts a bounded number of connections, and drops those that stall.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::serve::Listener;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, Sleep, sleep};

/// Leaves most of the usual 1,024 file descriptors to Kafka.
const MOST_CONNECTIONS: usize = 256;
/// Longer than the usual 15 s between two scrapes, so that Prometheus keeps its connection.
const STALL_TIMEOUT: Duration = Duration::from_secs(20);

pub struct BoundedListener {
    listener: TcpListener,
    permits: Arc<Semaphore>,
    timeout: Duration,
}

impl BoundedListener {
    pub fn new(listener: TcpListener) -> Self {
        Self { listener, permits: Arc::new(Semaphore::new(MOST_CONNECTIONS)), timeout: STALL_TIMEOUT }
    }
}

impl Listener for BoundedListener {
    type Io = Connection;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Connection, SocketAddr) {
        let permit = Arc::clone(&self.permits).acquire_owned().await.expect("the semaphore is never closed");
        let (stream, peer) = Listener::accept(&mut self.listener).await;
        (Connection { stream, timeout: self.timeout, deadline: Box::pin(sleep(self.timeout)), _permit: permit }, peer)
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}

/// Fails once nothing has been written for a while: its peer is idle, or never finishes a request,
/// or does not read the answer.
pub struct Connection {
    stream: TcpStream,
    timeout: Duration,
    deadline: Pin<Box<Sleep>>,
    _permit: OwnedSemaphorePermit,
}

impl Connection {
    fn or_stalled<T>(&mut self, outcome: Poll<io::Result<T>>, context: &mut Context) -> Poll<io::Result<T>> {
        match outcome {
            Poll::Pending => self.deadline.as_mut().poll(context).map(|()| Err(ErrorKind::TimedOut.into())),
            ready => ready,
        }
    }
}

impl AsyncRead for Connection {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.or_stalled(read, context)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        if written.is_ready() {
            let deadline = Instant::now() + self.timeout;
            self.deadline.as_mut().reset(deadline);
        }
        self.or_stalled(written, context)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    #[tokio::test]
    async fn a_stalled_connection_is_closed_to_make_room() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let listener = BoundedListener { listener, permits: Arc::new(Semaphore::new(1)), timeout: STALL_TIMEOUT / 100 };
        tokio::spawn(axum::serve(listener, axum::Router::new()).into_future());
        let answers = tokio::task::spawn_blocking(move || {
            let send = |request: &str| {
                let mut stream = std::net::TcpStream::connect(address).unwrap();
                stream.write_all(request.as_bytes()).unwrap();
                stream
            };
            [send("GET / HT"), send("GET / HTTP/1.0\r\n\r\n")].map(|mut stream| {
                let mut answer = String::new();
                _ = stream.read_to_string(&mut answer);
                answer
            })
        });
        let [stalled, next] = answers.await.unwrap();
        assert!(stalled.is_empty() && next.starts_with("HTTP/1.0 404"), "{stalled:?} {next:?}");
    }
}
