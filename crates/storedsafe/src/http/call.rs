//! From a request to what a handler is given.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use secrecy::ExposeSecret;
use strongroom_core::base::address::ClientAddress;
use strongroom_core::runtime::budget::{LargeTransfer, RequestBudget};
use strongroom_core::services::automation::{Number, Script, Token};
use strongroom_core::{Core, Entity, Error, Fault};

use super::body::{self, Upload};
use super::echo::RequestEcho;
use super::{Failure, Input, Parameters, Result};
use crate::{AppState, Transport};

const TOKEN_HEADER: &str = "x-http-token";

/// A request that has been read. `Who` is a [`Script`] once its token has been checked.
pub(crate) struct Call<Who = Script> {
    pub(crate) core: Core,
    pub(crate) who: Who,
    path: Vec<(String, String)>,
    transfer: Option<LargeTransfer>,
}

impl<Who> Call<Who> {
    pub(crate) fn segment(&self, name: &str) -> &str {
        self.path.iter().find(|(slot, _)| slot == name).map_or("", |(_, value)| value)
    }

    pub(crate) fn object_id(&self) -> Result<Number> {
        self.id_in("Object", Entity::Object)
    }

    pub(crate) fn vault_id(&self) -> Result<Number> {
        self.id_in("Vault", Entity::Vault)
    }

    pub(crate) fn user_id(&self) -> Result<Number> {
        self.id_in("User", Entity::User)
    }

    fn id_in(&self, slot: &str, what: Entity) -> Result<Number> {
        Ok(self.segment(slot).parse().map_err(|_| Error::NotFound(what))?)
    }
}

impl Call {
    pub(crate) async fn begin_file_transfer(&mut self) -> Result<LargeTransfer> {
        match self.transfer.take() {
            Some(transfer) => Ok(transfer),
            None => body::begin_file_transfer(&self.core, self.who.budget()).await,
        }
    }
}

/// A request whose head has been read.
struct IncomingRequest {
    state: Arc<AppState>,
    parts: Parts,
    from: ClientAddress,
    parameters: Parameters,
}

impl IncomingRequest {
    fn new(state: Arc<AppState>, parts: Parts, echo: &mut RequestEcho) -> Result<Self> {
        if parts.extensions.get() != Some(&Transport::Tls) {
            return Err(Failure::bad_request(
                "This API needs HTTPS. A proxy that ends TLS must be among the trusted ones, and set X-Forwarded-Proto.",
            ));
        }
        let from = parts.extensions.get().copied();
        let from = from.ok_or_else(|| Error::from(Fault::internal("a request has no client address")))?;
        let mut parameters = Parameters::default();
        if parts.method == Method::GET {
            parameters.add_headers(&parts.headers, &["token"])?;
            parameters.add_headers(&parts.headers, &echo.plain_names)?;
        }
        parameters.add_query(parts.uri.query().unwrap_or_default())?;
        echo.record_parameters(&parameters);
        Ok(Self { state, parts, from, parameters })
    }

    async fn read_body(&mut self, body: Body, script: Option<&Script>, echo: &mut RequestEcho) -> Result<Upload> {
        let budget: RequestBudget =
            script.map_or_else(|| self.state.core.budget_for_stranger(self.from), |script| script.budget().clone());
        let upload = body::read(
            &self.state.core,
            (&self.parts.headers, body),
            (&budget, script.is_some()),
            &mut self.parameters,
        )
        .await?;
        echo.record_parameters(&self.parameters);
        Ok(upload)
    }

    /// `None` if no token has come so far. The header wins.
    async fn authenticate(&mut self, echo: &mut RequestEcho) -> Result<Option<Script>> {
        let in_header = self.parts.headers.get(TOKEN_HEADER).map(|token| token.to_str().unwrap_or_default());
        let Some(token) = in_header.or(self.parameters.peek("token")) else { return Ok(None) };
        let token: Token = token.parse()?;
        let (script, next) = self.state.core.authenticate_script(token.clone(), self.from).await?;
        echo.tokens = Some((token, next));
        echo.budget = Some(script.budget().clone());
        Ok(Some(script))
    }

    async fn into_call<Who>(mut self, who: Who, Upload { file, transfer }: Upload) -> Result<(Call<Who>, Input)> {
        let path = RawPathParams::from_request_parts(&mut self.parts, &()).await;
        let path = path.map_err(|_| Failure::bad_request("The path is not UTF-8."))?;
        let path = path.iter().map(|(slot, value)| (slot.to_owned(), value.to_owned())).collect();
        Ok((Call { core: self.state.core.clone(), who, path, transfer }, Input { parameters: self.parameters, file }))
    }
}

/// For a request that no route serves. Its failure carries the next token like any other, if the head has a good one.
pub(super) async fn note_token(state: Arc<AppState>, request: Request, echo: &mut RequestEcho) {
    if let Ok(mut incoming) = IncomingRequest::new(state, request.into_parts().0, echo) {
        drop(incoming.authenticate(echo).await);
    }
}

/// Who may make a call, and how that is found out.
pub(crate) trait Authentication: Sized + Send + 'static {
    const NEEDS_TOKEN: bool;

    fn receive(
        state: Arc<AppState>,
        request: Request,
        echo: &mut RequestEcho,
    ) -> impl Future<Output = Result<(Call<Self>, Input)>> + Send;
}

/// Anyone, of whom only the address is known.
impl Authentication for ClientAddress {
    const NEEDS_TOKEN: bool = false;

    async fn receive(state: Arc<AppState>, request: Request, echo: &mut RequestEcho) -> Result<(Call<Self>, Input)> {
        let (parts, body) = request.into_parts();
        let mut incoming = IncomingRequest::new(state, parts, echo)?;
        let (upload, from) = (incoming.read_body(body, None, echo).await?, incoming.from);
        incoming.state.core.require_automation_open().await.map_err(Failure::of_login)?;
        incoming.into_call(from, upload).await
    }
}

impl Authentication for Script {
    const NEEDS_TOKEN: bool = true;

    /// A token in the head is checked first, so that only a known caller can send a large body.
    async fn receive(state: Arc<AppState>, request: Request, echo: &mut RequestEcho) -> Result<(Call<Self>, Input)> {
        let (parts, body) = request.into_parts();
        let mut incoming = IncomingRequest::new(state, parts, echo)?;
        let early = incoming.authenticate(echo).await?;
        let upload = incoming.read_body(body, early.as_ref(), echo).await?;
        let script = if early.is_some() { early } else { incoming.authenticate(echo).await? };
        let script = script.ok_or_else(|| Failure::new(StatusCode::FORBIDDEN, "A token is required. Log in first."))?;
        // Any other value of that name is left for the handler: an object may have a field called `token`.
        let presented = echo.tokens.as_ref().map(|(presented, _)| presented.expose_secret());
        if incoming.parameters.peek("token") == presented {
            incoming.parameters.take("token");
        }
        incoming.into_call(script, upload).await
    }
}
