//! A device listening on the live-sync hub.

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async};

use super::{Api, Duration, User, ValueExt};

/// The socket, and the method that the server is to call.
pub struct Hub(WebSocketStream<MaybeTlsStream<TcpStream>>, &'static str);

fn to_json(value: rmpv::Value) -> Value {
    match value {
        rmpv::Value::Integer(number) => json!(number.as_i64()),
        rmpv::Value::String(text) => json!(text.as_str()),
        rmpv::Value::Array(list) => list.into_iter().map(to_json).collect(),
        rmpv::Value::Map(map) => {
            map.into_iter().map(|(key, value)| (to_json(key).text().to_owned(), to_json(value))).collect()
        }
        rmpv::Value::Ext(-1, bytes) => {
            let nanoseconds = u32::from_be_bytes(bytes[..4].try_into().unwrap());
            let millis = i64::from_be_bytes(bytes[4..].try_into().unwrap()) * 1000 + i64::from(nanoseconds / 1_000_000);
            json!(strongroom_core::base::time::Timestamp::from_millis(millis))
        }
        _ => Value::Null,
    }
}

impl Hub {
    /// The error is the status that the upgrade was refused with.
    pub async fn try_connect(user: &User) -> Result<Self, u16> {
        let path = format!("/notifications/hub?access_token={}", user.tokens["access_token"].text());
        Self::open(user, &path, "ReceiveMessage").await
    }

    pub async fn await_approval(server: &Api, request: &Value) -> Result<Self, u16> {
        let path = format!("/notifications/anonymous-hub?Token={}", request.text());
        Self::open(server, &path, "AuthRequestResponseRecieved").await
    }

    async fn open(server: &Api, path: &str, method: &'static str) -> Result<Self, u16> {
        let mut socket = match connect_async(format!("ws://{}{}", server.address, server.target(path))).await {
            Ok((socket, _)) => socket,
            Err(Error::Http(response)) => return Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        };
        socket.send(Message::text("{\"protocol\":\"messagepack\",\"version\":1}\u{1e}")).await.unwrap();
        assert_eq!(socket.next().await.unwrap().unwrap().into_data(), b"{}\x1e"[..]);
        Ok(Self(socket, method))
    }

    pub async fn connect(user: &User) -> Self {
        Self::try_connect(user).await.unwrap()
    }

    /// The next notification, or `None` once the server has closed the socket.
    pub async fn try_next(&mut self) -> Option<Value> {
        let next = async {
            while let Some(Ok(Message::Binary(frame))) = self.0.next().await {
                let prefix = frame.iter().position(|byte| byte & 0x80 == 0).unwrap() + 1;
                let message = to_json(rmpv::decode::read_value(&mut &frame[prefix..]).unwrap());
                if message != json!([6]) {
                    assert_eq!(message.list()[..4], [json!(1), json!({}), Value::Null, json!(self.1)]);
                    return Some(message[4][0].clone());
                }
            }
            None
        };
        tokio::time::timeout(Duration::from_secs(30), next).await.expect("no notice came")
    }

    pub async fn next(&mut self) -> Value {
        self.try_next().await.expect("the socket was closed")
    }

    /// Waits for the server to log this device out and hang up.
    pub async fn expect_logout(mut self) {
        let mut last = Value::Null;
        while let Some(notice) = self.try_next().await {
            last = notice;
        }
        assert_eq!(last["Type"], 11);
    }

    pub async fn send(&mut self, bytes: Vec<u8>) {
        self.0.send(Message::binary(bytes)).await.unwrap();
    }
}
