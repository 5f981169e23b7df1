use std::fs;

use strongroom::settings::{Origin, Settings, Sources, table};

use crate::support::*;

fn setting(key: &str) -> &'static table::Setting {
    table::ALL.iter().find(|setting| setting.key == key).unwrap()
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    let installation = Installation::on_sqlite();
    let file = installation.scratch("settings.toml");
    let text = "\u{feff}trash_days = 1\r\nstorage_quota = '1 kB'\r\nicons = false\r\ndata_dir = 'beside'\r\ntrusted_proxies = ['::1', '10.0.0.0/8']";
    fs::write(&file, text).unwrap();
    let flags = [(setting("trash_days"), "3".to_owned()), (setting("config"), file.to_str().unwrap().to_owned())];
    let environment = [("STRONGROOM_TRASH_DAYS", "2"), ("STRONGROOM_STORAGE_QUOTA", "2 KiB"), ("UNRELATED", "x")];
    let sources = Sources::gather(flags, environment.map(|(name, value)| (name.into(), value.into()))).unwrap();

    let origins = ["trash_days", "storage_quota", "icons", "listen"].map(|key| sources.origin(setting(key)));
    assert_eq!(origins, [Origin::Flag, Origin::Environment, Origin::File(file), Origin::Default]);
    let settings = Settings::from_sources(sources).unwrap();
    assert_eq!(
        (settings.core.trash_retention, settings.core.storage_quota, settings.icons),
        (Some(days(3)), 2048, false)
    );
    assert_eq!(
        (settings.location.folder.path(), settings.trusted_proxies.len()),
        (installation.scratch("beside").as_path(), 2)
    );
    assert_eq!(settings.core.public_url.to_string(), "https://localhost:8443");
}

#[test]
fn an_unknown_wrong_or_contradictory_setting_stops_the_start_by_name() {
    let installation = Installation::on_sqlite();
    let cases: [(&[(&str, &str)], &str); 11] = [
        (&[("sigups", "open")], "STRONGROOM_SIGUPS is not a setting; did you mean STRONGROOM_SIGNUPS?"),
        (&[("signups", "yes")], "STRONGROOM_SIGNUPS must be one of: invite, open"),
        (&[("listen", "0.0.0.0")], "STRONGROOM_LISTEN must be an address and port"),
        (&[("public_url", "vault.example.com")], "STRONGROOM_PUBLIC_URL must be a URL"),
        (&[("trusted_proxies", "proxy")], "STRONGROOM_TRUSTED_PROXIES must be"),
        (&[("database_url", "mysql://user:hunter2@localhost/db")], "STRONGROOM_DATABASE_URL must be a postgres://"),
        (&[("tls_cert", "cert.pem")], "STRONGROOM_TLS_CERT has no effect unless STRONGROOM_TLS is files"),
        (&[("tls", "files"), ("tls_cert", "cert.pem")], "STRONGROOM_TLS_KEY must be set"),
        (&[("tls", "acme"), ("public_url", "")], "STRONGROOM_PUBLIC_URL must be set"),
        (&[("tls", "auto"), ("public_url", "http://example.com")], "STRONGROOM_PUBLIC_URL must start with https://"),
        (&[("config", "absent.toml")], "absent.toml"),
    ];
    for (settings, message) in cases {
        let error = installation.fails(settings, &["serve"]);
        assert!(error.contains(message) && !error.contains("hunter2"), "{error}");
    }
    assert!(!installation.folder().exists());

    let file = installation.scratch("strongroom.toml");
    for (text, message) in [
        ("publicurl = 'x'", "publicurl is not a setting; did you mean public_url?"),
        ("\ndatabase_url = postgres://user:hunter2@localhost", "line 2"),
        ("trash_days = -1", "(STRONGROOM_TRASH_DAYS) must be a number of days"),
    ] {
        fs::write(&file, text).unwrap();
        let error = installation.fails(&[], &["serve"]);
        assert!(error.contains(message) && error.contains("strongroom.toml") && !error.contains("hunter2"), "{error}");
    }
    fs::create_dir(installation.folder()).unwrap();
    fs::write(installation.folder().join("strongroom.toml"), "").unwrap();
    assert!(installation.fails(&[], &["serve"]).contains("remove one, or choose with STRONGROOM_CONFIG"));
}

#[test]
fn every_setting_is_documented() {
    let page = include_str!("../../../../../docs/settings.md");
    for setting in table::ALL {
        assert!(page.contains(&format!("`{}`", setting.variable())), "{}", setting.key);
    }
}
