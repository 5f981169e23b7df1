//! What every handler can reach.

use std::sync::Arc;

use strongroom_core::Core;
use strongroom_icons::Icons;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::recent_syncs::RecentSyncs;
use super::unknown::UnknownRoutes;
use crate::feature_flags::FeatureFlags;

pub struct Options {
    /// Answer clients that do not name themselves in the spelling of 2017.
    pub legacy_casing: bool,
    pub feature_flags: FeatureFlags,
    /// `None` turns site icons off.
    pub icons: Option<Icons>,
    /// Closes the live-sync sockets.
    pub shutdown: CancellationToken,
    /// Tracks those sockets, so that a shutdown can wait for them.
    pub sockets: TaskTracker,
}

pub(crate) struct AppState {
    pub(crate) core: Core,
    pub(crate) options: Options,
    pub(crate) unknown_routes: UnknownRoutes,
    pub(crate) recent_syncs: RecentSyncs,
}

impl AppState {
    pub(crate) fn new(core: Core, options: Options) -> Self {
        Self { core, options, unknown_routes: UnknownRoutes::default(), recent_syncs: RecentSyncs::default() }
    }
}

pub(crate) type App = Arc<AppState>;
