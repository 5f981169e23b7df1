//! The route table. A handler's arguments say who may call it and what it reads, and its reply always leaves in the
//! envelope. Adding a route describes it, from those same types.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{Method, StatusCode};
use axum::response::Response;
use axum::routing::{MethodFilter, any, on};
use futures_util::future::BoxFuture;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

use super::call::{Authentication, note_token};
use super::echo::RequestEcho;
use super::envelope::success_schema;
use super::{Call, Failure, Reply, RequestDescription, Result};
use crate::AppState;

pub(crate) const GET: Method = Method::GET;
pub(crate) const POST: Method = Method::POST;
pub(crate) const PUT: Method = Method::PUT;
pub(crate) const DELETE: Method = Method::DELETE;

pub(crate) const PREFIX: &str = "/api/1.0";

#[derive(Debug, Clone)]
pub struct Route {
    pub method: Method,
    /// Below `/api/1.0`.
    pub path: &'static str,
    pub needs_token: bool,
}

/// A route, with what the OpenAPI document says of it.
pub(crate) struct Operation {
    pub(crate) route: Route,
    pub(crate) id: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) success: StatusCode,
    /// What the path's slot takes, if that is more than an id.
    pub(crate) slot: Option<&'static str>,
    pub(crate) request: fn(&mut SchemaGenerator) -> RequestDescription,
    pub(crate) reply: fn(&mut SchemaGenerator) -> Schema,
}

/// One type for every handler, so that the router's own code is compiled once and not for each route.
type BoxedHandler = Arc<dyn Fn(Arc<AppState>, Request) -> BoxFuture<'static, Response> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Routes {
    router: Router<Arc<AppState>>,
    pub(crate) declared: Vec<Operation>,
    /// What replies name as having handled the routes that are added next.
    pub(crate) handler: &'static str,
}

impl Routes {
    pub(crate) fn on<Who, Params, Info, Payload, Handling>(
        &mut self,
        method: Method,
        path: &'static str,
        handle: fn(Call<Who>, Params) -> Handling,
        id: &'static str,
        summary: &'static str,
    ) -> &mut Operation
    where
        Who: Authentication,
        Params: super::Request,
        Info: Serialize + JsonSchema + Send + 'static,
        Payload: Serialize + JsonSchema + Send + 'static,
        Handling: Future<Output = Result<Reply<Info, Payload>>> + Send + 'static,
    {
        let handler = self.handler;
        let boxed: BoxedHandler = Arc::new(move |state, request| {
            Box::pin(async move {
                let mut echo = RequestEcho::new(handler, Params::plain_names(), &request);
                let handling = async {
                    let (call, mut input) = Who::receive(state, request, &mut echo).await?;
                    handle(call, Params::take(&mut input)).await
                };
                match handling.await {
                    Ok(reply) => echo.reply(reply),
                    Err(failure) => echo.failure(failure),
                }
            })
        });
        let operation = Operation {
            route: Route { method, path, needs_token: Who::NEEDS_TOKEN },
            id,
            summary,
            success: StatusCode::OK,
            slot: None,
            request: Params::describe,
            reply: success_schema::<Info, Payload>,
        };
        self.add(operation, boxed)
    }

    fn add(&mut self, operation: Operation, handler: BoxedHandler) -> &mut Operation {
        let route = &operation.route;
        if let Ok(filter) = MethodFilter::try_from(route.method.clone()) {
            let serve = move |State(state): State<Arc<AppState>>, request: Request| handler(state, request);
            self.router = std::mem::take(&mut self.router).route(&format!("{PREFIX}{}", route.path), on(filter, serve));
        }
        self.declared.push_mut(operation)
    }

    /// Whatever else is asked for under the prefix fails in the envelope too.
    pub(crate) fn finish(self) -> Router<Arc<AppState>> {
        let refuse = |status: StatusCode, message: &'static str| {
            move |State(state): State<Arc<AppState>>, request: Request| async move {
                let mut echo = RequestEcho::new("Handler", Vec::new(), &request);
                note_token(state, request, &mut echo).await;
                echo.failure(Failure::new(status, message))
            }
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
