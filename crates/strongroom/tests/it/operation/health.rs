use crate::support::*;

#[tokio::test]
async fn health_asks_the_listener_whatever_its_certificate_and_path_and_opens_no_data() {
    let (installation, elsewhere) = (Installation::on_sqlite(), Installation::on_sqlite());
    let pem = installation.folder().join("tls/server.pem");
    let pem = pem.to_str().unwrap();
    // The second run makes the certificate that the third serves, for another host.
    let modes: [&[(&str, &str)]; 3] = [
        &[("tls", "off")],
        &[("tls", "auto"), ("public_url", "https://vault.example.com/a/b/")],
        &[("tls", "files"), ("tls_cert", pem), ("tls_key", pem), ("public_url", "https://other.example.com")],
    ];
    for mode in modes {
        let server = Process::serve(&installation, mode);
        let listen = format!("0.0.0.0:{}", server.address.port());
        let settings = [mode, &[("listen", &listen)]].concat();
        let output = elsewhere.command(&settings, &["health"]).env("ALL_PROXY", "http://127.0.0.1:0").output().unwrap();
        assert!(output.status.success(), "{mode:?}: {}", String::from_utf8_lossy(&output.stderr));
    }
    assert!(!elsewhere.folder().exists());
}

#[tokio::test(flavor = "multi_thread")]
async fn health_fails_with_the_cause() {
    let (server, elsewhere) = (TestServer::start().await, Installation::on_sqlite());
    let address = server.address.to_string();
    let listen = ("listen", address.as_str());
    let complaint = |settings: &[(&str, &str)], cause: &str| {
        let error = elsewhere.fails(settings, &["health"]);
        assert!(error.contains(cause), "{error}");
    };
    complaint(&[], "port 0");
    complaint(&[listen, ("tls", "auto")], "/ready does not answer");
    complaint(&[listen, ("public_url", "https://vault.example.com/other")], "answers 404");
    server.core.close();
    complaint(&[listen], "is not ready");

    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap().to_string();
    complaint(&[("listen", &address)], "timed out");
}
