//! What the apps fetch from this origin in order to use a security key: three pages, and two lists of trusted apps.

use axum::http::HeaderName;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::IntoResponse;
use serde::Serialize;

use crate::http::{Anyone, GET, Json, Routes, Verbatim};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; base-uri 'none'; form-action 'none'";

const PAGE: (&str, &str) = ("text/html; charset=utf-8", include_str!("../pages/connector.html"));
const SCRIPT: (&str, &str) = ("text/javascript; charset=utf-8", include_str!("../pages/connector.js"));
const STYLE: (&str, &str) = ("text/css; charset=utf-8", include_str!("../pages/connector.css"));

pub(crate) fn routes(routes: &mut Routes) {
    // No policy can name every extension that may frame the first page. Its script answers only the apps' own schemes.
    for (path, (content_type, content), framing) in [
        ("/webauthn-connector.html", PAGE, ""),
        ("/webauthn-fallback-connector.html", PAGE, "; frame-ancestors 'none'"),
        ("/webauthn-mobile-connector.html", PAGE, "; frame-ancestors 'none'"),
        ("/webauthn-connector.js", SCRIPT, ""),
        ("/webauthn-connector.css", STYLE, ""),
    ] {
        let headers: [(HeaderName, String); 2] =
            [(CONTENT_TYPE, content_type.to_owned()), (CONTENT_SECURITY_POLICY, format!("{POLICY}{framing}"))];
        routes.on(&[GET], path, move |_: Anyone| async move { (headers, content) });
    }
    routes.on(&[GET], "/app-id.json", trusted_facets);
    routes.on(&[GET], "/.well-known/apple-app-site-association", apple_apps);
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Facets {
    trusted_facets: [Facet; 1],
}

#[derive(Serialize)]
struct Facet {
    version: Version,
    ids: [String; 3],
}

#[derive(Serialize)]
struct Version {
    major: u8,
    minor: u8,
}

async fn trusted_facets(anyone: Anyone) -> impl IntoResponse {
    let origin = anyone.core.config().public_url.origin();
    let ids = [origin, "ios:bundle-id:com.8bit.bitwarden", "android:apk-key-hash:dUGFzUzf3lmHSLBDBIv+WaFyZMI"];
    let facet = Facet { version: Version { major: 1, minor: 0 }, ids: ids.map(str::to_owned) };
    (Verbatim, [(CONTENT_TYPE, "application/fido.trusted-apps+json")], Json(Facets { trusted_facets: [facet] }))
}

#[derive(Serialize)]
struct Association {
    webcredentials: Apps,
}

#[derive(Serialize)]
struct Apps {
    apps: [&'static str; 2],
}

async fn apple_apps(_: Anyone) -> (Verbatim, Json<Association>) {
    let apps = ["LTZ2PFU5D6.com.8bit.bitwarden", "LTZ2PFU5D6.com.8bit.bitwarden.beta"];
    (Verbatim, Json(Association { webcredentials: Apps { apps } }))
}
