//! Live sync: a SignalR hub on a WebSocket, which only ever sends.

mod connection;
pub(crate) mod frames;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;

use axum::extract::ws::WebSocketUpgrade;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::http::HeaderMap;
use axum::response::Response;
use strongroom_core::Error;
use strongroom_core::runtime::notices::Event;
use strongroom_core::subjects::login_requests::ApprovalWatch;
use strongroom_core::workflows::live_sync::Listener;

use self::connection::{Connection, Wakeup};
use crate::http::extract::bearer_token;
use crate::http::{Anyone, ApiError, GET, Query, Result, Routes};

/// Clients send nothing but the handshake and pings.
const MAX_MESSAGE_BYTES: usize = 1024;

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/notifications/hub", connect);
    routes.on(&[GET], "/notifications/anonymous-hub", await_approval);
}

type Upgrade = Result<WebSocketUpgrade, WebSocketUpgradeRejection>;

/// A browser cannot set a header on a WebSocket, so the token usually comes in the query.
async fn connect(anyone: Anyone, query: Query, headers: HeaderMap, upgrade: Upgrade) -> Result<Response> {
    let token = query.get("access_token").or_else(|| bearer_token(&headers)).ok_or(Error::SessionEnded)?;
    let listener = anyone.core.listen(anyone.core.authenticate(token, anyone.address).await?)?;
    accept(&anyone, upgrade, NoticeSource::Device(listener))
}

async fn await_approval(anyone: Anyone, query: Query, upgrade: Upgrade) -> Result<Response> {
    let watch = anyone.core.wait_for_approval(query.id("Token")?).await?;
    accept(&anyone, upgrade, NoticeSource::Approval(watch))
}

enum NoticeSource {
    Device(Listener),
    Approval(ApprovalWatch),
}

fn accept(anyone: &Anyone, upgrade: Upgrade, source: NoticeSource) -> Result<Response> {
    let upgrade = upgrade.map_err(|_| ApiError::bad_request("This route takes a WebSocket."))?;
    let (shutdown, sockets) = (anyone.options.shutdown.clone(), anyone.options.sockets.clone());
    let upgrade = upgrade.read_buffer_size(MAX_MESSAGE_BYTES).write_buffer_size(0);
    Ok(upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES).on_upgrade(move |socket| {
        sockets.track_future(async move {
            let mut connection = Connection::new(socket);
            shutdown.run_until_cancelled(serve(&mut connection, source)).await;
            connection.close().await;
        })
    }))
}

/// These three return when the socket should close.
async fn serve(connection: &mut Connection, source: NoticeSource) -> Option<()> {
    connection.handshake().await?;
    match source {
        NoticeSource::Device(listener) => relay(connection, listener).await,
        NoticeSource::Approval(watch) => announce_approval(connection, watch).await,
    }
}

async fn relay(connection: &mut Connection, mut listener: Listener) -> Option<()> {
    loop {
        let wakeup = connection.wait_for(listener.next()).await?;
        if let Some(logout_notice) = listener.logout_notice().await {
            return connection.send(frames::invocation(&logout_notice)?).await;
        }
        match wakeup {
            // It was other sessions that ended.
            Wakeup::Event(notice) if matches!(notice.event, Event::SessionsEnded | Event::SomeSessionsEnded) => {}
            Wakeup::Event(notice) => connection.send(frames::invocation(&notice)?).await?,
            Wakeup::Ping => connection.ping().await?,
        }
    }
}

async fn announce_approval(connection: &mut Connection, mut watch: ApprovalWatch) -> Option<()> {
    loop {
        match watch.approval().await {
            Ok(Some(notice)) => return connection.send(frames::approval(&notice)?).await,
            Err(Error::NotFound(_)) => return None,
            // A database outage ends no wait.
            Ok(None) | Err(_) => {}
        }
        if let Wakeup::Ping = connection.wait_for(watch.changed()).await? {
            connection.ping().await?;
        }
    }
}
