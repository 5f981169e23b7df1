//! Routes that we do not serve. Each is logged once per client release, to show what a new client wants.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};

use super::ApiError;

/// A scanner could fill this, so it is emptied now and then; the log grows no faster than this much an hour.
const MAX_REMEMBERED: usize = 1_000;

/// Marks a reply as one to an unknown route.
#[derive(Clone, Copy)]
pub(crate) struct UnknownRoute;

pub(crate) fn refusal(status: StatusCode) -> Response {
    (axum::Extension(UnknownRoute), ApiError::new(status, "This server does not support that route.")).into_response()
}

pub(crate) async fn no_such_route() -> Response {
    refusal(StatusCode::NOT_FOUND)
}

pub(crate) async fn no_such_method() -> Response {
    refusal(StatusCode::METHOD_NOT_ALLOWED)
}

#[derive(Default)]
pub(crate) struct UnknownRoutes(Mutex<ReportedRoutes>);

#[derive(Default)]
struct ReportedRoutes {
    seen: HashSet<[String; 3]>,
    full_since: Option<std::time::Instant>,
}

impl UnknownRoutes {
    pub(crate) fn report(&self, method: &Method, path: &str, client: &[Option<HeaderValue>; 2]) {
        let [name, version] = client.each_ref().map(|header| {
            header.as_ref().and_then(|value| value.to_str().ok()).unwrap_or("unknown").chars().take(40).collect()
        });
        let entry = [format!("{method} {}", pattern_of(path)).chars().take(200).collect(), name, version];
        if self.0.lock().unwrap_or_else(PoisonError::into_inner).is_new(&entry) {
            let [route, client, version] = entry;
            tracing::warn!(route, client, version, "a client asked for a route that is not served");
        }
    }
}

impl ReportedRoutes {
    fn is_new(&mut self, entry: &[String; 3]) -> bool {
        if self.seen.len() >= MAX_REMEMBERED {
            if self.full_since.get_or_insert_with(std::time::Instant::now).elapsed()
                < std::time::Duration::from_hours(1)
            {
                return false;
            }
            *self = Self::default();
        }
        self.seen.insert(entry.clone())
    }
}

/// Ids, tokens and addresses would make every request look new, and must stay out of the log.
fn pattern_of(path: &str) -> String {
    let is_word = |segment: &str| {
        let plain = segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
        let looks_random = segment.bytes().any(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase());
        plain && !(segment.len() > 20 && looks_random)
    };
    if path.starts_with("/icons/") {
        return "/icons/…".to_owned();
    }
    path.split('/').map(|segment| if is_word(segment) { segment } else { "{id}" }).collect::<Vec<_>>().join("/")
}

#[cfg(test)]
mod tests {
    #[test]
    fn variable_segments_are_masked() {
        let path = "/api/things/0f01a66f-7802-42bc-9647-a82600f11e10/collections_v2/a%40example.com";
        assert_eq!(super::pattern_of(path), "/api/things/{id}/collections_v2/{id}");
        assert_eq!(super::pattern_of("/icons/my-bank.example/icon.svg"), "/icons/…");
    }
}
