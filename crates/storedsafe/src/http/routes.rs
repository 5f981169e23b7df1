//! The route table. A handler's argument says who may call it, and its reply always leaves in the envelope.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::Response;
use axum::routing::{MethodFilter, any, on};
use futures_util::future::BoxFuture;
use serde::Serialize;

use super::call::Audience;
use super::envelope::Echo;
use super::{Call, Failure, Reply, Result};
use crate::Door;

pub(crate) const GET: Method = Method::GET;
pub(crate) const POST: Method = Method::POST;
pub(crate) const PUT: Method = Method::PUT;
pub(crate) const DELETE: Method = Method::DELETE;

const PREFIX: &str = "/api/1.0";

#[derive(Debug, Clone)]
pub struct Route {
    pub method: Method,
    /// Below `/api/1.0`.
    pub path: &'static str,
    pub needs_token: bool,
}

/// One type for every handler, so that the router's own code is compiled once and not for each route.
type BoxedHandler = Arc<dyn Fn(Arc<Door>, Request) -> BoxFuture<'static, Response> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Routes {
    router: Router<Arc<Door>>,
    pub(crate) declared: Vec<Route>,
    /// What replies name as having handled the routes that are added next.
    pub(crate) handler: &'static str,
}

impl Routes {
    pub(crate) fn on<Who, Info, Payload, Handling>(
        &mut self,
        method: Method,
        path: &'static str,
        handle: fn(Call<Who>) -> Handling,
    ) where
        Who: Audience,
        Info: Serialize + Send + 'static,
        Payload: Serialize + Send + 'static,
        Handling: Future<Output = Result<Reply<Info, Payload>>> + Send + 'static,
    {
        let handler = self.handler;
        let boxed: BoxedHandler = Arc::new(move |door, request| {
            Box::pin(async move {
                let mut echo = Echo::new(handler, request.headers());
                match async { handle(Who::receive(door, request, &mut echo).await?).await }.await {
                    Ok(reply) => echo.reply(reply),
                    Err(failure) => echo.failure(failure),
                }
            })
        });
        self.add(Route { method, path, needs_token: Who::NEEDS_TOKEN }, boxed);
    }

    fn add(&mut self, route: Route, handler: BoxedHandler) {
        if let Ok(filter) = MethodFilter::try_from(route.method.clone()) {
            let serve = move |State(door): State<Arc<Door>>, request: Request| handler(door, request);
            self.router = std::mem::take(&mut self.router).route(&format!("{PREFIX}{}", route.path), on(filter, serve));
        }
        self.declared.push(route);
    }

    /// Whatever else is asked for under the prefix fails in the envelope too.
    pub(crate) fn finish(self) -> Router<Arc<Door>> {
        let refuse = |status: StatusCode, message: &'static str| {
            async move |headers: HeaderMap| Echo::new("Handler", &headers).failure(Failure::new(status, message))
        };
        let unknown = any(refuse(StatusCode::NOT_FOUND, "This server does not have that route."));
        self.router
            .method_not_allowed_fallback(refuse(
                StatusCode::METHOD_NOT_ALLOWED,
                "That route does not take that method.",
            ))
            .route(PREFIX, unknown.clone())
            .route(&format!("{PREFIX}/{{*rest}}"), unknown)
    }
}
