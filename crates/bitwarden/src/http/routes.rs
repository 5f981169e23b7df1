//! The route table. A handler's first argument says who may call it, and one that does not say will not compile.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::handler::Handler;
use axum::http::Method;
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use futures_util::future::BoxFuture;

use crate::http::state::App;

pub(crate) const GET: Method = Method::GET;
pub(crate) const POST: Method = Method::POST;
pub(crate) const PUT: Method = Method::PUT;
pub(crate) const PATCH: Method = Method::PATCH;
pub(crate) const DELETE: Method = Method::DELETE;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    Anyone,
    /// Needs an access token.
    User,
    /// Needs a token from an organisation's API key.
    Connector,
    /// Needs a token that opens one Send.
    SendRecipient,
}

#[derive(Debug, Clone)]
pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub audience: Audience,
}

pub(crate) trait HasAudience {
    const AUDIENCE: Audience;
}

// Axum describes a handler's arguments as a tuple, led by a marker of its own.
macro_rules! audience_of_first_argument {
    ($(($($rest:ident),*)),*) => {$(
        impl<Marker, First: HasAudience, $($rest),*> HasAudience for (Marker, First, $($rest),*) {
            const AUDIENCE: Audience = First::AUDIENCE;
        }
    )*};
}

audience_of_first_argument!((), (A), (A, B), (A, B, C));

/// One type for every handler, so that the router's own code is compiled once and not for each route.
type BoxedHandler = Arc<dyn Fn(Request, App) -> BoxFuture<'static, Response> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Routes {
    pub(crate) router: Router<App>,
    pub(crate) declared: Vec<Route>,
}

impl Routes {
    pub(crate) fn on<Arguments: HasAudience + 'static>(
        &mut self,
        methods: &[Method],
        path: &'static str,
        handler: impl Handler<Arguments, App>,
    ) {
        let boxed: BoxedHandler = Arc::new(move |request, app| Box::pin(handler.clone().call(request, app)));
        self.add(methods, path, Arguments::AUDIENCE, boxed);
    }

    fn add(&mut self, methods: &[Method], path: &'static str, audience: Audience, handler: BoxedHandler) {
        let filters = methods.iter().filter_map(|method| MethodFilter::try_from(method.clone()).ok());
        if let Some(filter) = filters.reduce(MethodFilter::or) {
            let serve = move |State(app): State<App>, request: Request| handler(request, app);
            self.router = std::mem::take(&mut self.router).route(path, on(filter, serve));
        }
        self.declared.extend(methods.iter().map(|method| Route { method: method.clone(), path, audience }));
    }
}
