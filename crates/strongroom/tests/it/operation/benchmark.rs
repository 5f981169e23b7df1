use clap::Parser;
use strongroom_bench::Options;

use crate::support::*;

async fn run(arguments: &[&str]) -> anyhow::Result<String> {
    let mut printed = Vec::new();
    strongroom_bench::run(&Options::parse_from([&["strongroom-bench"], arguments].concat()), &mut printed).await?;
    Ok(String::from_utf8(printed)?)
}

/// Each scenario checks the server's replies itself. No time is asserted.
#[tokio::test]
async fn every_scenario_runs_at_a_hundredth_of_its_size() {
    let server = TestServer::with(&[("rate_limits", "off"), ("trusted_proxies", "127.0.0.1")]).await;
    let (url, key) = (
        format!("http://{}{}", server.address, server.target("")),
        server.installation.succeeds(&["api-key", "create", "b"]),
    );
    let all =
        "idle,import,sync,throughput,peak,login,notice,organization,crowd,sockets,attachment,flood,fairness,storedsafe";
    let pid = std::process::id().to_string();
    let table = run(&[&url, "--only", all, "--size", "1", "--millis", "20", "--pid", &pid, "--api-key", key.trim()])
        .await
        .unwrap();
    assert_eq!(table.lines().count(), 2 + 53, "{table}");
}

#[tokio::test]
async fn only_plain_http_on_loopback_is_measured() {
    assert!(run(&["https://localhost", "--only", "idle"]).await.unwrap_err().to_string().contains("loopback"));
    assert!(run(&["http://vault.invalid", "--only", "idle"]).await.unwrap_err().to_string().contains("loopback"));
}
