use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tokio_postgres::config::Host as DriversHost;

use super::*;

fn plan(url: &str, variables: &[(&str, &str)]) -> Result<Plan> {
    let variables = variables.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    Plan::new(url, &Surroundings { variables, user: Some("me".to_owned()), homes: Vec::new() })
}

/// Each host as `user:password@host:port/database`.
fn places(plan: &Plan) -> String {
    let place = |ways: &Vec<Config>| {
        let config = &ways[0];
        let host = match &config.get_hosts()[0] {
            DriversHost::Tcp(name) => name.clone(),
            DriversHost::Unix(folder) => folder.display().to_string(),
        };
        let (user, password) = (config.get_user().unwrap(), config.get_password().unwrap_or_default());
        let (port, database) = (config.get_ports()[0], config.get_dbname().unwrap());
        format!("{user}:{}@{host}:{port}/{database}", String::from_utf8_lossy(password))
    };
    plan.hosts.iter().map(place).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_url_names_its_hosts_as_libpq_would_have_it() {
    for (url, expected) in [
        ("postgresql://h", "me:@h:5432/me"),
        ("postgres://u:p%40@h:1/d%2F", "u:p@@h:1/d/"),
        ("postgres://u@a:1,[::1],[::2]:3/d", "u:@a:1/d u:@::1:5432/d u:@::2:3/d"),
        ("postgres:///d?host=/run/pg&port=7", "me:@/run/pg:7/d"),
        ("postgres://%2Frun%2Fpg/d", "me:@/run/pg:5432/d"),
        ("postgres://u@:7/d?host=/run/pg", "u:@/run/pg:7/d"),
        ("postgres://h/d?port=7&dbname=e&user=u", "u:@h:7/e"),
        ("postgres:///d?host=a,b&port=7", "me:@a:7/d me:@b:7/d"),
        ("postgres://h:7/d?user=u@corp&password=a@b", "u@corp:a@b@h:7/d"),
        ("postgres://h/d@e", "me:@h:5432/d@e"),
        ("postgres:///d?hostaddr=127.0.0.1&connect_timeout=-1", "me:@127.0.0.1:5432/d"),
        ("postgres:///d?hostaddr=127.0.0.1", "me:@127.0.0.1:5432/d"),
        // libpq would read these otherwise, but the driver took them so.
        ("postgres://u:a/b?c#100%@h/d", "u:a/b?c#100%@h:5432/d"),
        ("postgres://a/d?host=b&port=7", "me:@a:5432/d me:@b:7/d"),
        ("postgres:///d?host=a&port=1&host=b&port=2", "me:@a:1/d me:@b:2/d"),
    ] {
        assert_eq!(places(&plan(url, &[]).unwrap()), expected, "{url}");
    }
}

#[test]
fn variables_fill_only_what_the_url_leaves_out() {
    let variables = [("PGHOST", "a,b"), ("PGPORT", "1"), ("PGUSER", "v"), ("PGPASSWORD", "w"), ("PGDATABASE", "x")];
    for (url, expected) in
        [("postgres://", "v:w@a:1/x v:w@b:1/x"), ("postgres://u@h", "u:w@h:1/x"), ("postgres://u:p@h:2/d", "u:p@h:2/d")]
    {
        assert_eq!(places(&plan(url, &variables).unwrap()), expected, "{url}");
    }
    let required = plan("postgres://h?sslmode=require", &[("PGSSLMODE", "disable"), ("PGSSLCRL", "x")]).unwrap();
    assert_eq!(required.hosts[0].iter().map(Config::get_ssl_mode).collect::<Vec<_>>(), [SslMode::Require]);
    assert_eq!(required.warnings, ["PGSSLCRL asks for what Strongroom cannot do, and is ignored"]);
}

#[test]
fn each_host_gets_its_own_line_of_the_password_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let lines = "\u{feff}a:1:*:*:first\r\n#b:*:*:*:no\nb:*:d\n\\*:*:*:*:no\nb:*:d:u:with\\:colon\\\\:rest\n\
                 localhost:*:*:*:socket\n*:*:*:other:no\n";
    std::fs::write(&file, lines).unwrap();
    let found = plan("postgres://u@a:1,b:2,c:3,%2Ftmp:4/d", &[("PGPASSFILE", file.path().to_str().unwrap())]);
    assert_eq!(places(&found.unwrap()), r"u:first@a:1/d u:with:colon\@b:2/d u:@c:3/d u:socket@/tmp:4/d");
}

#[test]
fn what_cannot_be_honoured_is_named_without_its_value() {
    for (rest, variable, message) in [
        ("h?sslcrl=hunter2", None, "the URL's sslcrl asks for what Strongroom cannot do"),
        ("h?gssencmode=require", None, "the URL's gssencmode asks"),
        ("h?schema=hunter2", None, "the URL's schema is not an option"),
        ("h?target_session_attrs=prefer-standby", None, "the URL's target_session_attrs has a value"),
        ("h?password=a&hunter2=b", None, "& as %26"),
        ("u:a@hunter2@h/d", None, "second @"),
        ("u:hunter2/d", None, "the URL's port must be a number"),
        ("[::1/d", None, "IPv6"),
        ("a,b?port=1,2,3", None, "one for each host"),
        ("h?sslmode=verify-ca", None, "needs an sslrootcert"),
        ("h?sslmode=verify-ca&sslrootcert=system", None, "must be verify-full"),
        ("h?sslnegotiation=direct", None, "only with sslmode=require"),
        ("h?sslcert=/absent", None, "needs an sslkey"),
        ("h", Some(("PGSSLMODE", "hunter2")), "PGSSLMODE must be disable, allow"),
        ("h?sslmode=verify-full", Some(("PGSSLROOTCERT", "/absent")), "PGSSLROOTCERT cannot be read at /absent"),
    ] {
        let error = plan(&format!("postgres://{rest}"), variable.as_slice()).err().unwrap().to_string();
        assert!(error.contains(message) && !error.contains("hunter2"), "{rest}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_encoded_password_arrives_whole(password in prop::collection::vec(any::<u8>(), 1..20)) {
        let encoded = percent_encode(&password, NON_ALPHANUMERIC);
        for url in [format!("postgres://u:{encoded}@h/d"), format!("postgres://h/d?password={encoded}")] {
            prop_assert_eq!(plan(&url, &[]).unwrap().hosts[0][0].get_password().map(<[u8]>::to_vec), Some(password.clone()));
        }
    }

    #[test]
    fn a_url_that_the_driver_reads_means_the_same_here(
        login in "[a-z]{1,3}(:[ -?A-~]{1,12})?",
        hosts in "[a-z]{1,3}(:[1-9]{1,4})?(,[a-z]{1,3}(:[1-9]{1,4})?){0,2}",
        rest in r"/[a-z%0-7 #]{1,5}(\?(sslmode=(disable|prefer)&|keepalives_retries=3&|options=-c%20a='b\\&){0,3})?",
    ) {
        let url = format!("postgres://{login}@{hosts}{rest}");
        let (theirs, ours): (Config, _) = (url.parse().unwrap(), plan(&url, &[]).unwrap());
        prop_assert_eq!(ours.hosts.len(), theirs.get_hosts().len());
        for (index, ours) in ours.hosts.iter().map(|ways| &ways[0]).enumerate() {
            prop_assert_eq!((&ours.get_hosts()[0], ours.get_ports()[0]), (&theirs.get_hosts()[index], theirs.get_ports()[index]));
            prop_assert_eq!((ours.get_user(), ours.get_password()), (theirs.get_user(), theirs.get_password()));
            prop_assert_eq!((ours.get_dbname(), ours.get_options()), (theirs.get_dbname(), theirs.get_options()));
            prop_assert_eq!(ours.get_ssl_mode(), theirs.get_ssl_mode());
        }
    }

    #[test]
    fn any_text_gives_hosts_or_a_reason(text in r"([\[\]:@/?&=,%é1a]|host=|port=|hostaddr=){0,12}") {
        match plan(&format!("postgres://{text}"), &[]) {
            Ok(plan) => prop_assert!(!plan.hosts.is_empty()),
            Err(error) => prop_assert!(error.to_string().starts_with("the URL"), "{}", error),
        }
    }
}
