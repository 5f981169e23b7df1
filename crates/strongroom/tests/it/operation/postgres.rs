//! Reaching PostgreSQL as libpq would, through a pooler, and while it starts.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tokio::net::{TcpSocket, TcpStream};

use crate::support::*;

/// Killed when dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A cluster of the test's own, with a vault in it. Its roles must each connect in their own way.
struct Cluster {
    script: Child,
    vault: Installation,
    port: u16,
    data: PathBuf,
}

const RULES: &str = "
    local     all all                    scram-sha-256
    host      all postgres    127.0.0.1/32 trust
    hostssl   all encrypted   127.0.0.1/32 scram-sha-256
    hostnossl all plain       127.0.0.1/32 scram-sha-256
    hostssl   all certificate 127.0.0.1/32 cert";

impl Cluster {
    async fn start() -> Self {
        let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/with-postgres"));
        script.args(["sh", "-c", r#"echo "$TEST_POSTGRES_URL"; cat"#]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut script = script.spawn().unwrap();
        let url = BufReader::new(script.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let port = url::Url::parse(&url).unwrap().port().unwrap();
        let mut vault = Installation::on_sqlite();
        vault.postgres_url = Some(url);
        let data = vault.sql("SHOW data_directory").await.remove(0).into();
        let cluster = Self { script, vault: TestServer::on(vault, &[]).await.stop().await, port, data };
        for role in ["encrypted", "plain", "certificate"] {
            cluster.vault.sql(&format!("CREATE ROLE {role} LOGIN SUPERUSER PASSWORD 'hunter2'")).await;
        }
        fs::write(cluster.data.join("pg_hba.conf"), RULES).unwrap();
        cluster.vault.sql("SELECT pg_reload_conf()").await;
        eventually("the rules apply", async || cluster.connect("plain:wrong@127.0.0.1:PORT/postgres", &[]).is_err())
            .await;
        cluster
    }

    /// `NAME.crt` and `NAME.key`, in the folder where commands run.
    fn issue(&self, name: &str, common_name: &str, options: &str) {
        let arguments = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={common_name} \
             -keyout {name}.key -out {name}.crt {options}"
        );
        let output =
            Command::new("openssl").args(arguments.split_whitespace()).current_dir(self.vault.scratch("")).output();
        assert!(output.as_ref().unwrap().status.success(), "{output:?}");
    }

    async fn present(&self, name: &str) {
        let owner = fs::metadata(&self.data).unwrap().uid();
        for (from, to) in
            [(format!("{name}.crt"), "server.crt"), (format!("{name}.key"), "server.key"), ("ca.crt".into(), "ca.crt")]
        {
            fs::copy(self.vault.scratch(&from), self.data.join(to)).unwrap();
            chown(self.data.join(to), Some(owner), None).unwrap();
        }
        let loaded = async || self.vault.sql("SELECT pg_conf_load_time()").await;
        let before = loaded().await;
        for sql in ["ALTER SYSTEM SET ssl = on", "ALTER SYSTEM SET ssl_ca_file = 'ca.crt'", "SELECT pg_reload_conf()"] {
            self.vault.sql(sql).await;
        }
        eventually("the certificate is in use", async || loaded().await != before).await;
    }

    fn command(&self, url: &str, arguments: &[&str]) -> Command {
        let url = format!("postgres://{}", url.replace("PORT", &self.port.to_string()));
        self.vault.command(&[("database_url", &url)], arguments)
    }

    fn connect(&self, url: &str, variables: &[(&str, &str)]) -> Result<(), String> {
        let output = self.command(url, &["stats"]).envs(variables.iter().copied()).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(!error.contains("hunter2"), "{error}");
        if output.status.success() { Ok(()) } else { Err(error) }
    }

    /// An empty `refusal` is a success.
    #[track_caller]
    fn expect(&self, url: &str, variables: &[(&str, &str)], refusal: &str) {
        match self.connect(url, variables) {
            Ok(()) => assert!(refusal.is_empty(), "{url} {variables:?} connected"),
            Err(error) => assert!(!refusal.is_empty() && error.contains(refusal), "{url} {variables:?}: {error}"),
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        drop(self.script.stdin.take());
        let _ = self.script.wait();
    }
}

/// A port that refuses connections until its socket listens.
fn closed_port() -> (TcpSocket, u16) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let port = socket.local_addr().unwrap().port();
    (socket, port)
}

#[tokio::test]
#[ignore = "needs PostgreSQL; scripts/test runs it"]
async fn each_sslmode_checks_what_it_promises() {
    let cluster = Cluster::start().await;
    let at = |host: &str, options: &str| format!("encrypted:hunter2@{host}:PORT/postgres?hostaddr=127.0.0.1&{options}");
    cluster.expect(&at("db.test", "sslmode=require"), &[], "server does not support TLS");

    let issued = "-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE";
    cluster.issue("ca", "authority", "");
    cluster.issue("other", "another", "");
    cluster.issue("server", "common.test", &format!("{issued} -addext subjectAltName=DNS:db.test"));
    cluster.issue("nameless", "common.test", issued);
    cluster.issue("client", "certificate", issued);
    cluster.present("server").await;
    let (system, variable) = (&[("SSL_CERT_FILE", "ca.crt")][..], &[("PGSSLROOTCERT", "ca.crt")][..]);
    for (host, options, variables, refusal) in [
        ("db.test", "sslmode=disable", &[][..], "no encryption"),
        ("db.test", "sslmode=allow", &[], ""),
        ("db.test", "channel_binding=require", &[], ""),
        ("db.test", "sslmode=require", &[], "name the authority's certificate in sslrootcert"),
        ("db.test", "sslmode=require", system, ""),
        ("wrong.test", "sslmode=require", system, "not valid for name"),
        ("wrong.test", "sslmode=require", variable, "not valid for name"),
        ("wrong.test", "sslmode=require&sslrootcert=ca.crt", &[], ""),
        ("wrong.test", "sslmode=verify-ca", variable, ""),
        ("db.test", "sslmode=verify-ca&sslrootcert=other.crt", system, "UnknownIssuer"),
        ("db.test", "sslmode=verify-full&sslrootcert=ca.crt", &[], ""),
        ("db.test", "sslmode=verify-full&sslrootcert=other.crt", system, "UnknownIssuer"),
        ("common.test", "sslmode=verify-full", variable, "not valid for name"),
        ("db.test", "sslrootcert=system", system, ""),
        ("wrong.test", "sslrootcert=system", system, "not valid for name"),
        ("db.test", "", &[("PGSSLMODE", "verify-full")], "UnknownIssuer"),
    ] {
        cluster.expect(&at(host, options), variables, refusal);
    }
    cluster.expect("plain:hunter2@127.0.0.1:PORT/postgres", &[], "");
    let by_certificate = "certificate@127.0.0.1:PORT/postgres?sslmode=verify-ca&sslrootcert=ca.crt";
    cluster.expect(by_certificate, &[], "requires a valid client certificate");
    cluster.expect(by_certificate, &[("PGSSLCERT", "client.crt"), ("PGSSLKEY", "client.key")], "");
    cluster.expect(
        by_certificate,
        &[("PGSSLCERT", "client.crt"), ("PGSSLKEY", "client.crt")],
        "PGSSLKEY cannot be used",
    );

    cluster.present("nameless").await;
    cluster.expect(&at("common.test", "sslmode=verify-full"), variable, "");
    cluster.expect(&at("db.test", "sslmode=verify-full"), variable, "not valid for name");
    cluster.expect(&at("common.test", "sslmode=require"), system, "not valid for name");
}

#[tokio::test]
#[ignore = "needs PostgreSQL; scripts/test runs it"]
async fn variables_sockets_and_several_hosts_lead_to_the_database() {
    let cluster = Cluster::start().await;
    let (port, sockets, home) = (cluster.port.to_string(), cluster.data.parent().unwrap(), cluster.vault.scratch(""));
    let place =
        [("PGHOST", sockets.to_str().unwrap()), ("PGPORT", &port), ("PGUSER", "plain"), ("PGDATABASE", "postgres")];
    let with = |more| [&place[..], &[more]].concat();
    cluster.expect("", &with(("PGPASSWORD", "hunter2")), "");
    cluster.expect("", &with(("HOME", home.to_str().unwrap())), "password missing");
    fs::write(home.join(".pgpass"), format!("*:1:*:*:wrong\n*:{port}:postgres:plain:hunter2\n")).unwrap();
    cluster.expect("", &with(("HOME", home.to_str().unwrap())), "");
    cluster.expect("?sslmode=require", &with(("PGPASSFILE", ".pgpass")), "");

    // One host refuses, and the next never answers.
    let ((_closed, closed), (silent, silent_port)) = (closed_port(), closed_port());
    let _silent = silent.listen(8).unwrap();
    let hosts =
        format!("postgres@127.0.0.1:{closed},127.0.0.1:{silent_port},127.0.0.1:PORT/postgres?connect_timeout=1");
    cluster.expect(&format!("{hosts}&target_session_attrs=primary"), &[], "");
    cluster.expect(&format!("{hosts}&target_session_attrs=standby"), &[], "host 2: it did not answer in time; host 3:");
}

#[tokio::test]
#[ignore = "needs PostgreSQL; scripts/test runs it"]
async fn a_server_waits_for_a_database_that_is_starting_but_not_for_one_that_refuses() {
    let cluster = Cluster::start().await;
    for (url, refusal) in
        [("plain:wrong@127.0.0.1:PORT/postgres", "password"), ("postgres@127.0.0.1:PORT/absent", "not exist")]
    {
        let error = String::from_utf8(cluster.command(url, &["serve"]).output().unwrap().stderr).unwrap();
        assert!(error.contains(refusal) && !error.contains("waiting"), "{error}");
    }

    let ((socket, port), log) = (closed_port(), cluster.vault.scratch("log"));
    let has = |words: &str| fs::read_to_string(&log).unwrap().contains(words);
    let serve = async || {
        let (mut command, log) =
            (cluster.command(&format!("postgres@127.0.0.1:{port}"), &["serve"]), File::create(&log));
        let log = log.unwrap();
        let server = Running(command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
        eventually("the server says that it waits", async || has("waiting up to 60 s for PostgreSQL")).await;
        server
    };
    let mut stopped = serve().await;
    rustix::process::kill_process(rustix::process::Pid::from_child(&stopped.0), rustix::process::Signal::TERM).unwrap();
    assert!(stopped.0.wait().unwrap().success());

    let _server = serve().await;
    let (listener, real_port) = (socket.listen(8).unwrap(), cluster.port);
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let mut database = TcpStream::connect(("127.0.0.1", real_port)).await.unwrap();
            tokio::spawn(async move { tokio::io::copy_bidirectional(&mut client, &mut database).await });
        }
    });
    eventually("the server starts", async || has("is ready")).await;
}

#[tokio::test]
async fn the_wait_for_a_database_ends() {
    let (_closed, port) = closed_port();
    let url = format!("postgres://user@127.0.0.1:{port}").into();
    let error = strongroom_db::wait_for_postgres(&url, Duration::from_secs(1)).await.unwrap_err().to_string();
    assert!(error.contains("was not ready within 1 s") && error.contains("refused"), "{error}");
}

#[tokio::test]
#[ignore = "needs PostgreSQL and pgbouncer; scripts/test runs it"]
async fn a_pooler_must_be_in_session_mode() {
    let cluster = Cluster::start().await;
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
    fs::write(folder.path().join("users"), r#""postgres" "hunter2""#).unwrap();
    for in_turn in [0, 1] {
        let port = closed_port().1;
        let pools = ["session", "transaction", "statement"]
            .map(|mode| format!("{mode} = host=127.0.0.1 port={} dbname=postgres pool_mode={mode}\n", cluster.port));
        let settings = format!(
            "[databases]\n{}[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_file = users\nserver_round_robin = {in_turn}\nmin_pool_size = 3\n",
            pools.concat()
        );
        fs::write(folder.path().join("settings"), settings).unwrap();
        // Debian puts it in a folder that is not on everyone's path.
        let mut pooler = Command::new("pgbouncer");
        pooler.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        if rustix::process::geteuid().is_root() {
            pooler.args(["--user", "postgres"]);
        }
        let _pooler = Running(pooler.args(["--quiet", "settings"]).current_dir(&folder).spawn().unwrap());
        eventually("the pooler listens", async || TcpStream::connect(("127.0.0.1", port)).await.is_ok()).await;

        let url = |password, mode| format!("postgres://postgres:{password}@127.0.0.1:{port}/{mode}");
        for mode in ["transaction", "statement"] {
            for command in [&["serve"][..], &["stats"], &["restore", "archive"]] {
                let error = cluster.vault.fails(&[("database_url", &url("hunter2", mode))], command);
                assert!(error.contains("set pool_mode = session"), "{error}");
            }
        }
        let error = cluster.vault.fails(&[("database_url", &url("wrong", "session"))], &["serve"]);
        assert!(error.contains("authentication failed") && !error.contains("waiting"), "{error}");
        let server = Process::serve(&cluster.vault, &[("database_url", &url("hunter2", "session"))]);
        let user = server.user(&format!("user{in_turn}")).await;
        user.create_login().await;
        assert_eq!(user.items().await.len(), 1);
    }
}
