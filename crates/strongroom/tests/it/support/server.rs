//! A server inside the test's process, with cheap hashing and a clock that the test moves.

use std::ops::Deref;
use std::time::Duration;

use strongroom::server::Server;
use strongroom::settings::{Settings, Sources};
use strongroom_core::Core;
use strongroom_crypto::HashCost;
use strongroom_icons::Icons;

use super::network::FakeInternet;
use super::{Api, Installation};

pub struct TestServer {
    pub installation: Installation,
    pub core: Core,
    server: Server,
    api: Api,
}

impl Deref for TestServer {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}

impl TestServer {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        Self::on(Installation::new().await, settings).await
    }

    pub async fn on(installation: Installation, settings: &[(&str, &str)]) -> Self {
        // A test that fails then shows why the server did.
        let _ = tracing_subscriber::fmt().with_max_level(tracing::Level::ERROR).with_test_writer().try_init();
        let environment =
            installation.environment(settings).into_iter().map(|(name, value)| (name.into(), value.into()));
        let mut settings = Settings::from_sources(Sources::gather([], environment).unwrap()).unwrap();
        settings.core.hash_cost = HashCost::FOR_TESTS;
        let server = Server::start(settings, Icons::with_network(FakeInternet)).await.unwrap();
        let api = Api::new(server.address, &server.core.config().public_url.to_string());
        Self { installation, core: server.core.clone(), server, api }
    }

    pub async fn stop(self) -> Installation {
        self.server.stop().await;
        self.installation
    }

    /// The least of several tries, since the server's own jobs may run a statement at any time.
    pub async fn statements_for(&self, request: impl AsyncFn()) -> u64 {
        let mut least = u64::MAX;
        for _ in 0..6 {
            self.wait_for_a_lull().await;
            // Past the time for which a sync's reply is reused.
            self.advance(Duration::from_secs(31));
            let before = self.core.statements_run();
            request().await;
            least = least.min(self.core.statements_run() - before);
        }
        least
    }

    async fn wait_for_a_lull(&self) {
        for _ in 0..50 {
            let before = self.core.statements_run();
            tokio::time::sleep(Duration::from_millis(100)).await;
            if self.core.statements_run() == before {
                return;
            }
        }
    }

    pub fn advance(&self, by: Duration) {
        self.core.config().clock.advance(by);
    }
}
