//! A body that carries a whole vault.

use std::cell::Cell;
use std::time::Duration;

use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use strongroom_core::Error;
use strongroom_core::runtime::budget::{LargeTransfer, RequestBudget};
use strongroom_core::subjects::items::Draft;
use tokio::time::Instant;

use super::body::{IncomingBody, LOGGED_IN_LIMIT};
use super::{ApiError, Body, Result, budget};
use crate::http::state::App;

const MIB: usize = 1024 * 1024;
/// A large body holds memory that others may need, so it has this long, and a second for each [`SLOWEST_PACE`] bytes.
const GRACE: Duration = Duration::from_secs(30);
const SLOWEST_PACE: usize = 32 * 1024;
/// What a draft takes beside its content.
const DRAFT_OVERHEAD: usize = 256;

pub(crate) struct LargeBody {
    body: Body,
    budget: RequestBudget,
    /// Absent where the body has turned out no larger than any other.
    transfer: Option<LargeTransfer>,
}

/// The memory that a body's items may take once the fields that they left out have been filled in.
pub(crate) struct MemoryAllowance {
    granted: usize,
    used: Cell<usize>,
}

impl MemoryAllowance {
    /// Real items grow by less than their own length, and the smallest by less than 700 bytes.
    fn for_body_of(bytes: usize) -> Self {
        let granted = (2 * bytes + (8 * bytes).clamp(2 * MIB, 64 * MIB)).min(LargeTransfer::MAX_PARSED_BYTES);
        Self { granted, used: Cell::new(0) }
    }

    pub(crate) fn admit(&self, draft: Draft) -> Result<Draft, strongroom_json::Error> {
        self.used.update(|used| used + draft.content.as_json().len() + DRAFT_OVERHEAD);
        if self.used.get() > self.granted {
            let limit = self.granted / MIB;
            return Err(strongroom_json::Error::new(format_args!(
                "makes the items larger than {limit} MiB once they are stored, which is the limit for a body of this length"
            )));
        }
        Ok(draft)
    }
}

impl FromRequest<App> for LargeBody {
    type Rejection = ApiError;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let budget = budget::of(request.extensions()).ok_or(Error::SessionEnded)?;
        let mut incoming = IncomingBody::new(request, LargeTransfer::MAX_BYTES)?;
        if incoming.announced() <= LOGGED_IN_LIMIT && incoming.read_up_to(LOGGED_IN_LIMIT, &budget).await? {
            return Ok(Self { body: incoming.finish(), budget, transfer: None });
        }

        let mut transfer = app.core.begin_large_transfer(&budget, incoming.announced()).await?;
        let started = Instant::now();
        loop {
            let deadline = started + GRACE + Duration::from_secs((incoming.received() / SLOWEST_PACE) as u64);
            let chunk = tokio::time::timeout_at(deadline, incoming.next_chunk()).await.map_err(|_| too_slow())??;
            let Some(chunk) = chunk else {
                return Ok(Self { body: incoming.finish(), budget, transfer: Some(transfer) });
            };
            transfer.grow_to(incoming.capacity_for(&chunk)).await?;
            incoming.append(&chunk);
        }
    }
}

fn too_slow() -> ApiError {
    ApiError::new(StatusCode::REQUEST_TIMEOUT, "A body above 4 MiB must arrive at 32 KiB a second or faster.")
}

impl LargeBody {
    /// Parses off this thread, then acts. A task of its own keeps the charges for as long as what was parsed is in
    /// memory, even if the client hangs up.
    pub(crate) async fn process<T: Send + 'static, U: Send + 'static, F>(
        self,
        parse: impl FnOnce(&Body, &MemoryAllowance) -> Result<T> + Send + 'static,
        act: impl FnOnce(T) -> F + Send + 'static,
    ) -> Result<U>
    where
        F: Future<Output = Result<U, Error>> + Send,
    {
        let Self { body, budget, mut transfer } = self;
        let allowance = MemoryAllowance::for_body_of(body.as_bytes().len());
        match &mut transfer {
            Some(transfer) => transfer.reserve_parsed(allowance.granted).await?,
            None => budget.reserve(allowance.granted).await?,
        }
        let task = tokio::spawn(async move {
            let (parsed, used) =
                tokio::task::spawn_blocking(move || (parse(&body, &allowance), allowance.used.get())).await?;
            if let Some(transfer) = &mut transfer {
                transfer.keep_only_parsed(used);
            }
            let outcome = act(parsed?).await;
            drop((transfer, budget));
            Ok(outcome?)
        });
        task.await?
    }
}
