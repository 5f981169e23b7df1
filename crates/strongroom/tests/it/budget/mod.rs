//! What one account may spend. How fast the others then are is for the benchmark to show.

mod allowances;
mod memory;
mod storage;
mod turns;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::*;

const IMPORT: &str = "/api/ciphers/import";

/// Sends a request's head and no more.
async fn begin(user: &User, method: &str, path: &str, announced: usize) -> TcpStream {
    let (target, token) = (user.target(path), user.tokens["access_token"].text());
    let head = format!(
        "{method} {target} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\nBitwarden-Client-Name: cli\r\nContent-Length: {announced}\r\n"
    );
    let mut stream = TcpStream::connect(user.address).await.unwrap();
    let expectation = if announced > 0 { "Expect: 100-continue\r\n" } else { "" };
    stream.write_all(format!("{head}{expectation}\r\n").as_bytes()).await.unwrap();
    stream
}

/// Leaves the rest of the reply unread. A status of 100 means that the server has made room for the body.
async fn status_on(stream: &mut TcpStream) -> u16 {
    let mut start = [0; 12];
    stream.read_exact(&mut start).await.unwrap();
    String::from_utf8_lossy(&start[9..]).parse().unwrap()
}

/// Items of about 100 kB.
async fn import_heavy(user: &User, items: usize) {
    let item = login_item().with(json!({"padding": "x".repeat(100_000)})).to_string();
    user.post_bytes(IMPORT, format!(r#"{{"ciphers": [{}]}}"#, vec![item; items].join(","))).await.ok();
}
