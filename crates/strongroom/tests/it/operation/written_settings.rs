//! Settings as platforms, env files and secret stores deliver them.

use std::fs;
use std::path::Path;

use secrecy::ExposeSecret;
use strongroom::settings::{Settings, Sources, table};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

const TOKEN: &str = "hunter2hunter2hunter2";

/// Each line is a variable, cut at its first `=` as Docker does.
fn read(lines: &[&str]) -> Result<Settings, String> {
    let installation = Installation::on_sqlite();
    let folder = format!("STRONGROOM_DATA_DIR={}", installation.folder().display());
    let variables = lines.iter().copied().chain([folder.as_str()]).map(|line| line.split_once('=').unwrap());
    let sources = Sources::gather([], variables.map(|(name, value)| (name.into(), value.into())));
    sources.and_then(Settings::from_sources).map_err(|error| format!("{error:#}"))
}

#[track_caller]
fn assert_refused(lines: &[&str], message: &str) {
    let error = read(lines).err().unwrap_or_else(|| panic!("{lines:?} was taken"));
    assert!(error.contains(message) && !error.contains("hunter2"), "{error}");
}

#[test]
fn the_links_of_any_service_are_ignored_but_an_operators_slip_is_not() {
    let endings = [
        "SERVICE_HOST=10.96.0.7",
        "SERVICE_HOST=fd00::7",
        "SERVICE_PORT=5432",
        "SERVICE_PORT_POSTGRES=5432",
        "SERVICE_PORT_HTTP_METRICS=9187",
        "PORT=tcp://10.96.0.7:5432",
        "PORT=udp://[fd00::7]:53",
        "PORT_5432_TCP=tcp://10.96.0.7:5432",
        "PORT_5432_TCP_PROTO=tcp",
        "PORT_5432_TCP_PORT=5432",
        "PORT_9_SCTP_ADDR=10.96.0.7",
        "PORT_8000_TCP_PORT_START=8000",
        "NAME=/vault/strongroom",
        "ENV_POSTGRES_PASSWORD=hunter2",
    ];
    for service in ["", "DB_", "DB_RW_", "1_", "TLS_", "PORT_", "SERVICE_", "SMTP_URL_"] {
        let lines = endings.map(|ending| format!("STRONGROOM_{service}{ending}"));
        let settings = read(&lines.each_ref().map(String::as_str)).unwrap();
        assert_eq!((settings.listen.port(), settings.sources.warnings().len()), (8443, 0));
    }
    assert_refused(&["STRONGROOM_PORT=8080"], "STRONGROOM_PORT is not a setting; did you mean STRONGROOM_LISTEN?");
    for slip in ["SMTP_PORT=587", "SERVICE_HOST=vault.example.com", "DB_NAME=vault", "ENV_FILE=.env"] {
        assert_refused(&[&format!("STRONGROOM_{slip}")], "is not a setting");
    }
}

#[test]
fn values_are_taken_as_env_files_write_them() {
    let settings = read(&[
        "\u{feff}STRONGROOM_TLS=no",
        "export STRONGROOM_ICONS=0 # a closed network\r",
        "export STRONGROOM_SIGNUPS=open",
        "STRONGROOM_SIGNUPS=invite",
        "STRONGROOM_LONG_NOTES = Yes",
        "STRONGROOM_PUBLIC_URL=\"https://vault.example.com\" # it's public\r",
        "STRONGROOM_DATABASE_URL='postgres://u:a #b@h/d'",
        "STRONGROOM_TRUSTED_PROXIES=[\"::1\", \"10.0.0.0/8\"]",
        "STRONGROOM_SMTP_URL=\"\"",
        "STRONGROOM_VAULTWARDEN_ADMIN_TOKEN= # set this later",
        "STRONGROOM_BACKUP_DIR=\"/srv/old #1\"",
        "STRONGROOM_LOG=WARNING",
    ])
    .unwrap();
    assert!(matches!(settings.tls, strongroom_https::TlsMode::Off) && !settings.icons && settings.core.long_notes);
    assert_eq!(settings.core.signups, strongroom_core::Signups::Invite);
    assert_eq!(settings.core.public_url.to_string(), "https://vault.example.com");
    assert_eq!(settings.location.postgres_url.unwrap().expose_secret(), "postgres://u:a #b@h/d");
    assert_eq!((settings.trusted_proxies.len(), settings.log.to_string()), (2, "warn".to_owned()));
    assert!(settings.mail.is_none() && settings.vaultwarden_admin_token.is_none());
    let backup_dir = table::ALL.iter().find(|setting| setting.key == "backup_dir").unwrap();
    assert_eq!((settings.sources.text(backup_dir), settings.sources.warnings().len()), (Some("/srv/old #1"), 0));

    for (text, address) in
        [("80", "127.0.0.1:80"), (":80", "0.0.0.0:80"), ("*:80", "0.0.0.0:80"), ("[::]:80", "[::]:80")]
    {
        assert_eq!(read(&[&format!("STRONGROOM_LISTEN={text}")]).unwrap().listen.to_string(), address);
    }
    assert_refused(&["STRONGROOM_ICONS=\"on"], "must be one of: on, off; it has a quotation mark");
    assert_refused(&["STRONGROOM_BACKUP_DIR=/srv\rSTRONGROOM_ICONS=off"], "runs on into other variables");
    assert_refused(&["STRONGROOM_PUBLIC_URL=${DOMAIN}"], "which nothing has expanded");
    assert_refused(
        &["STRONGROOM_BACKUP_DIR=/absent # the big disk"],
        "STRONGROOM_BACKUP_DIR seems to end in a comment",
    );
    assert_refused(&[&format!("STRONGROOM_METRICS_TOKEN={TOKEN} # new")], "it seems to end in a comment");
    assert_refused(
        &["STRONGROOM_DATABASE_URL=postgres://h?sslcrl=x"],
        "STRONGROOM_DATABASE_URL cannot be used: the URL's sslcrl",
    );
}

#[test]
fn what_may_be_part_of_a_value_is_kept_and_warned_of() {
    let installation = Installation::on_sqlite();
    let (quoted, url) = (format!("\"{TOKEN}\""), "postgres://h/d # or is it");
    let lines = [format!("STRONGROOM_METRICS_TOKEN={quoted}"), format!("STRONGROOM_DATABASE_URL={url}")];
    let settings = read(&[&lines[0], &lines[1], "strongroom_icons=off"]).unwrap();
    assert_eq!(settings.metrics_token.unwrap().expose_secret(), quoted);
    assert_eq!(settings.location.postgres_url.unwrap().expose_secret(), url);
    assert!(settings.icons && settings.sources.warnings().len() == 3);

    let folder = installation.scratch("vault #2");
    fs::create_dir(&folder).unwrap();
    let output =
        installation.run(&[("metrics_token", &quoted), ("data_dir", folder.to_str().unwrap())], &["config"], b"");
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(
        log.contains("STRONGROOM_METRICS_TOKEN is taken as it stands, with the quotes") && !log.contains(TOKEN),
        "{log}"
    );
    assert!(String::from_utf8(output.stdout).unwrap().contains("vault #2"));
}

#[test]
fn every_secret_can_come_from_a_file() {
    let installation = Installation::on_sqlite();
    let file = installation.scratch("secret");
    let utf16 = format!("\u{feff}{TOKEN}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [TOKEN.into(), format!("{TOKEN}\n\n").into(), format!("\u{feff}{TOKEN} \r\n").into(), utf16] {
        fs::write::<_, Vec<u8>>(&file, content).unwrap();
        for secret in table::ALL.iter().filter(|setting| setting.is_secret()) {
            let variables = [(secret.in_file().unwrap().variable().into(), file.clone().into())];
            let folder = ("STRONGROOM_DATA_DIR".into(), installation.folder().into());
            assert_eq!(Sources::gather([], variables.into_iter().chain([folder])).unwrap().text(secret), Some(TOKEN));
        }
    }

    let named = format!("STRONGROOM_METRICS_TOKEN_FILE={}", file.display());
    let direct = format!("STRONGROOM_METRICS_TOKEN={TOKEN}");
    assert_refused(&[&named, &direct], "both STRONGROOM_METRICS_TOKEN and STRONGROOM_METRICS_TOKEN_FILE are set");
    assert_refused(
        &["STRONGROOM_ADMIN_KEY_FILE=hunter2"],
        "STRONGROOM_ADMIN_KEY_FILE names a file that cannot be read",
    );
    for (content, message) in [
        ("\n", "holds no value"),
        ("hunter2\nhunter2", "has several lines"),
        (&direct, "starts with a setting's name"),
        ("hunter2", "(STRONGROOM_METRICS_TOKEN_FILE) must be 16 or more"),
    ] {
        fs::write(&file, content).unwrap();
        assert_refused(&[&named], message);
    }

    // The settings file names it from its own folder, and a variable still beats that.
    fs::write(&file, TOKEN).unwrap();
    fs::write(installation.scratch("strongroom.toml"), "metrics_token_file = 'secret'").unwrap();
    let config = format!("STRONGROOM_CONFIG={}", installation.scratch("strongroom.toml").display());
    assert_eq!(read(&[&config]).unwrap().metrics_token.unwrap().expose_secret(), TOKEN);
    assert!(read(&[&config, &format!("{direct}!")]).unwrap().metrics_token.unwrap().expose_secret().ends_with('!'));
    let shown = installation.succeeds(&["config"]);
    assert!(shown.contains(file.to_str().unwrap()) && !shown.contains(TOKEN), "{shown}");
}

#[tokio::test]
async fn the_buckets_credentials_can_come_from_files() {
    let installation = TestServer::start().await.stop().await;
    let store = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", store.local_addr().unwrap());
    let mut doctor =
        installation.command(&[("file_store", "s3://bucket"), ("public_url", "http://127.0.0.1:0")], &["doctor"]);
    doctor.envs([("AWS_ENDPOINT", &*endpoint), ("AWS_METADATA_ENDPOINT", &endpoint)]);
    doctor.envs([("AWS_ALLOW_HTTP", "true\r"), ("AWS_REGION", "\"north\"")]);
    for (name, value) in
        [("AWS_ACCESS_KEY_ID", "id"), ("AWS_SECRET_ACCESS_KEY", "hunter2"), ("AWS_SESSION_TOKEN", "token")]
    {
        fs::write(installation.scratch(name), format!("\u{feff}{value}\r\n")).unwrap();
        doctor.env(format!("{name}_FILE"), installation.scratch(name));
    }
    let mut child = doctor.stdout(std::process::Stdio::null()).spawn().unwrap();
    let (mut stream, _) = tokio::time::timeout(Duration::from_secs(30), store.accept()).await.unwrap().unwrap();
    let mut request = Vec::new();
    while !request.ends_with(b"\r\n\r\n") {
        request.push(stream.read_u8().await.unwrap());
    }
    stream.shutdown().await.unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    let request = String::from_utf8(request).unwrap();
    assert!(
        ["Credential=id/", "/north/s3/", "x-amz-security-token: token\r"].iter().all(|it| request.contains(it)),
        "{request}"
    );

    let error = String::from_utf8(doctor.env("AWS_SECRET_ACCESS_KEY", "hunter2").output().unwrap().stderr).unwrap();
    assert!(error.contains("both AWS_SECRET_ACCESS_KEY and AWS_SECRET_ACCESS_KEY_FILE") && !error.contains("hunter2"));
}

#[test]
fn the_systems_file_is_used_unless_another_vault_is_named() {
    let installation = Installation::on_sqlite();
    let (file, folder) = (installation.scratch("system.toml"), installation.folder());
    let gather = |system: &Path, variables: &[(&str, &str)]| {
        let variables = variables.iter().map(|&(name, value)| (name.into(), value.into()));
        Sources::gather_with([], variables, Some(system)).map(|it| it.file().is_some()).map_err(|it| it.to_string())
    };
    assert_eq!(gather(&file, &[]), Ok(false));
    fs::write(&file, "data_dir = 'data'").unwrap();
    assert_eq!(gather(&file, &[("STRONGROOM_DATA_DIR", folder.to_str().unwrap())]), Ok(true));
    assert_eq!(gather(&file, &[("STRONGROOM_DATA_DIR", "/another")]), Ok(false));
    assert_eq!(gather(&file, &[("STRONGROOM_SERVER", "https://vault.example.com")]), Ok(false));
}

#[test]
fn a_commands_help_is_its_own_and_one_command_lists_the_settings() {
    let installation = Installation::on_sqlite();
    for (command, own) in
        [(&["--help"][..], "restore"), (&["backup", "-h"], "--recipient"), (&["help", "account", "create"], "--kdf")]
    {
        let help = installation.succeeds(command);
        assert!(help.contains(own) && help.contains("`strongroom settings`") && !help.contains("--smtp-url"), "{help}");
    }
    let list = String::from_utf8(installation.run(&[("sigups", "open")], &["settings"], b"").stdout).unwrap();
    let manual = installation.succeeds(&["man-page"]).replace("\\-", "-");
    for setting in table::ALL {
        let name = if setting.has_flag() { format!("--{}", setting.flag()) } else { setting.variable() };
        assert!(list.contains(&setting.variable()) && list.contains(&name) && manual.contains(&name), "{name}");
    }
    assert!(installation.succeeds(&["completions", "bash"]).contains("--smtp-url"));
}

#[tokio::test]
async fn a_proxy_whose_clients_would_share_one_address_is_named_once() {
    for (trusted, header, expected) in [
        ("", "x-forwarded-for", Some("add it to STRONGROOM_TRUSTED_PROXIES peer=127.0.0.1")),
        ("127.0.0.1", "x-real-ip", Some("sends no X-Forwarded-For")),
        ("127.0.0.1", "x-forwarded-for", None),
        ("", "x-unrelated", None),
    ] {
        let installation = Installation::on_sqlite();
        let server = Process::serve(&installation, &[("trusted_proxies", trusted)]);
        for _ in 0..3 {
            server.with_header(header, "192.0.2.1").get("/alive").await.ok();
        }
        let log = server.log();
        assert_eq!(log.matches("TRUSTED_PROXIES").count(), usize::from(expected.is_some()), "{log}");
        assert!(log.contains(expected.unwrap_or_default()), "{log}");
    }
}
