//! Readiness, and metrics for Prometheus.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use secrecy::{ExposeSecret, SecretString};
use strongroom_core::Core;
use strongroom_core::runtime::data_folder::Space;
use strongroom_core::services::operator::Statistics;
use strongroom_crypto::{secrets_equal, sha256};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const SECONDS: [f64; 8] = [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0];

/// A route is the pattern that matched and never the path, so no client can add a label.
#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Route {
    route: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Outcome {
    route: String,
    status: u16,
}

struct Metrics {
    core: Core,
    token_hash: [u8; 32],
    requests: Family<Outcome, Counter>,
    durations: Family<Route, Histogram>,
}

/// Without a token nothing is measured, and there is no `/metrics`.
pub(super) fn around(doors: Router, core: Core, token: Option<SecretString>) -> Router {
    let doors = doors.route("/ready", get(ready).with_state(core.clone()));
    let Some(token) = token else { return doors };
    let metrics = Arc::new(Metrics {
        core,
        token_hash: sha256(token.expose_secret().as_bytes()),
        requests: Family::default(),
        durations: Family::new_with_constructor(|| Histogram::new(SECONDS)),
    });
    doors
        .route("/metrics", get(scrape).with_state(Arc::clone(&metrics)))
        .layer(middleware::from_fn_with_state(metrics, measure))
}

async fn ready(State(core): State<Core>) -> StatusCode {
    match core.check_health().await {
        Ok(()) => StatusCode::NO_CONTENT,
        Err(error) => {
            tracing::warn!(%error, "not ready");
            StatusCode::SERVICE_UNAVAILABLE
        }
    }
}

async fn measure(State(metrics): State<Arc<Metrics>>, request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let started = Instant::now();
    let response = next.run(request).await;
    metrics.durations.get_or_create(&Route { route: route.clone() }).observe(started.elapsed().as_secs_f64());
    metrics.requests.get_or_create(&Outcome { route, status: response.status().as_u16() }).inc();
    response
}

async fn scrape(State(metrics): State<Arc<Metrics>>, headers: HeaderMap) -> Response {
    let token = headers.get(AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
    if !token.is_some_and(|token| secrets_equal(&sha256(token), &metrics.token_hash)) {
        return (StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")]).into_response();
    }
    // The request counts matter most while the database is down, so they are served without it.
    let totals = metrics.core.statistics_for_metrics().await.ok();
    let mut text = String::new();
    match prometheus_client::encoding::text::encode(&mut text, &metrics.registry(totals)) {
        Ok(()) => ([(CONTENT_TYPE, OPEN_METRICS)], text).into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

impl Metrics {
    fn registry(&self, totals: Option<Statistics>) -> Registry {
        let mut registry = Registry::with_prefix("strongroom");
        registry.register("http_requests", "Requests answered", self.requests.clone());
        registry.register("http_request_duration_seconds", "Time until the reply began", self.durations.clone());
        registry.register("database_statements", "SQL statements run", ConstCounter::new(self.core.statements_run()));
        registry.register("database_up", "Whether the database answered", ConstGauge::new(u64::from(totals.is_some())));
        if let Ok(Some(space)) = Space::at(self.core.data_folder().path()) {
            registry.register(
                "disk_free_bytes",
                "Room left on the data folder's disk",
                ConstGauge::new(space.free_bytes),
            );
            registry.register("disk_size_bytes", "The size of that disk", ConstGauge::new(space.total_bytes));
        }
        let Some(totals) = totals else { return registry };
        let last_backup = totals.last_backup_at.map_or(0, |at| at.seconds().unsigned_abs());
        for (name, help, value) in [
            ("accounts", "Accounts", totals.accounts),
            ("sessions", "Sessions that have not expired", totals.sessions),
            ("items", "Items in all vaults", totals.items),
            ("attachment_bytes", "The size of all attachments", totals.attachment_bytes),
            ("last_backup_timestamp_seconds", "When the last whole backup was made, or 0", last_backup),
            ("last_backup_missing_files", "Stored files that the last backup lacked", totals.last_backup_missing_files),
            ("last_backup_damaged_items", "Damaged items in the last backup", totals.last_backup_damaged_items),
        ] {
            registry.register(name, help, ConstGauge::new(value));
        }
        registry
    }
}
