//! What a reply repeats of its request. The protocol repeats all of it, and this server only what it knows to be no
//! secret: a name that it does not know may be a misspelt `passphrase`, or a proxy's credential.

use std::collections::BTreeMap;

use axum::extract::Request;
use strongroom_core::runtime::budget::RequestBudget;
use strongroom_core::services::automation::{Text, Token};

use super::Parameters;

const HEADERS: [&str; 7] =
    ["Accept", "Accept-Encoding", "Accept-Language", "Content-Length", "Content-Type", "Host", "User-Agent"];
/// A longer value is left out, so that a request cannot buy a large reply with a value that is refused.
const MAX_VALUE_BYTES: usize = 8 * 1024;

/// Members of a reply's `DATA`.
pub(crate) type Repeated = BTreeMap<String, Text>;

pub(crate) fn repeatable(name: &str, value: &str) -> Option<(String, Text)> {
    (value.len() <= MAX_VALUE_BYTES).then(|| (name.to_owned(), value.to_owned().into()))
}

/// What the envelope says of the request, as far as that has been read.
pub(crate) struct RequestEcho {
    /// The reply counts against it until the client has taken it.
    pub(super) budget: Option<RequestBudget>,
    pub(super) handler: &'static str,
    pub(super) headers: BTreeMap<&'static str, String>,
    /// The route's parameters that are no secret.
    pub(super) plain_names: Vec<&'static str>,
    pub(super) data: Repeated,
    /// The token that was presented, and the one to use next. Clients compare the two.
    pub(super) tokens: Option<(Token, Token)>,
}

impl RequestEcho {
    pub(super) fn new(handler: &'static str, plain_names: Vec<&'static str>, request: &Request) -> Self {
        let shown = |name| Some((name, request.headers().get(name)?.to_str().ok()?.to_owned()));
        // HTTP/2 has the host in the target.
        let host =
            request.uri().authority().and_then(|it| it.as_str().rsplit('@').next()).map(|it| ("Host", it.into()));
        let headers = host.into_iter().chain(HEADERS.into_iter().filter_map(shown)).collect();
        Self { budget: None, handler, headers, plain_names, data: Repeated::new(), tokens: None }
    }

    pub(super) fn record_parameters(&mut self, parameters: &Parameters) {
        self.data = self.plain_names.iter().filter_map(|name| repeatable(name, parameters.peek(name)?)).collect();
    }
}
