//! What happens to every request before a door sees it, and to every reply after.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderName, HeaderValue, StatusCode, Uri};
use axum::response::{IntoResponse, Redirect, Response};
use ipnet::IpNet;
use strongroom_admin::ReceivedTarget;
use strongroom_core::PublicUrl;
use strongroom_storedsafe::Transport;
use strongroom_vaultwarden_admin::OverTls;
use tower::ServiceExt;

use super::forwarded::{client_address, transport};
use super::proxy_warnings::ProxyWarnings;

/// Unless a handler has set its own.
const DEFAULT_HEADERS: [(HeaderName, &str); 4] = [
    (CACHE_CONTROL, "no-store"),
    (CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'; sandbox"),
    (REFERRER_POLICY, "no-referrer"),
    (X_CONTENT_TYPE_OPTIONS, "nosniff"),
];

struct Edge {
    doors: Router,
    prefix: String,
    own_transport: Transport,
    trusted_proxies: Vec<IpNet>,
    proxy_warnings: ProxyWarnings,
}

pub(super) fn around(
    doors: Router,
    public_url: &PublicUrl,
    own_transport: Transport,
    trusted_proxies: Vec<IpNet>,
) -> Router {
    let (prefix, proxy_warnings) = (public_url.path().to_owned(), ProxyWarnings::default());
    let edge = Edge { doors, prefix, own_transport, trusted_proxies, proxy_warnings };
    Router::new().fallback(handle).with_state(Arc::new(edge))
}

async fn handle(
    State(edge): State<Arc<Edge>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
) -> Response {
    let mut response = if is_front_page_without_slash(&edge.prefix, &request) {
        Redirect::temporary(&format!("{}/", edge.prefix)).into_response()
    } else if let Some(uri) = within(&edge.prefix, request.uri()) {
        edge.proxy_warnings.inspect(peer.ip(), request.headers(), &edge.trusted_proxies);
        let address = client_address(peer.ip(), request.headers(), &edge.trusted_proxies);
        let transport = transport(edge.own_transport, peer.ip(), request.headers(), &edge.trusted_proxies);
        request.extensions_mut().insert(address);
        request.extensions_mut().insert(transport);
        request.extensions_mut().insert(OverTls(transport == Transport::Tls));
        if let Some(target) = std::mem::replace(request.uri_mut(), uri).into_parts().path_and_query {
            request.extensions_mut().insert(ReceivedTarget(target));
        }
        edge.doors.clone().oneshot(request).await.into_response()
    } else {
        (StatusCode::NOT_FOUND, format!("Strongroom is served under {}/\n", edge.prefix)).into_response()
    };
    for (name, value) in DEFAULT_HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// The page's links are relative, so it works only with the slash. A browser carries the fragment over.
fn is_front_page_without_slash(prefix: &str, request: &Request) -> bool {
    !prefix.is_empty() && request.uri().path() == prefix
}

/// The target as the doors know it: without the prefix, and without a final slash or a doubled first one.
fn within(prefix: &str, uri: &Uri) -> Option<Uri> {
    // A health check need not know the prefix.
    let rest = uri.path().strip_prefix(prefix).filter(|rest| rest.is_empty() || rest.starts_with('/'));
    let route = rest.or_else(|| ["/alive", "/ready"].into_iter().find(|path| *path == uri.path()))?.trim_matches('/');
    if uri.path().len() == route.len() + 1 {
        return Some(uri.clone());
    }
    // HTTP/2 has the host here too.
    let mut parts = uri.clone().into_parts();
    let target = uri.query().map_or_else(|| format!("/{route}"), |query| format!("/{route}?{query}"));
    parts.path_and_query = Some(target.parse().ok()?);
    Uri::from_parts(parts).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_prefix_and_spare_slashes_are_removed() {
        let within = |prefix, target: &str| super::within(prefix, &target.parse().unwrap()).map(|uri| uri.to_string());
        assert_eq!(within("", "/api/sync/?a=b/").unwrap(), "/api/sync?a=b/");
        assert_eq!(within("/a/b", "/a/b//api/sync").unwrap(), "/api/sync");
        assert_eq!(within("/a/b", "/a/b").unwrap(), "/");
        assert_eq!(within("/a", "https://host/a/api").unwrap(), "https://host/api");
        assert_eq!(within("/a", "/alive").unwrap(), "/alive");
        assert_eq!([within("/a/b", "/a/bc/api"), within("/a/b", "/api/sync")], [None, None]);
    }
}
