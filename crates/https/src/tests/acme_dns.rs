//! DNS-01, with real validation: the hook edits pebble's mock DNS, and pebble cannot reach the server.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt as _;
use std::path::PathBuf;
use std::time::Duration;

use tempfile::{TempDir, tempdir};
use tokio::time::{advance, pause, resume};

use super::pebble::Pebble;
use super::support::{TestServer, eventually, listener, logged, startup_error};
use crate::{Listener, TlsMode};

const HOST: &str = "vault.example.test";
const SET_RECORD: &str = "tell set-txt";
const CLEAR_RECORD: &str = "tell clear-txt";
/// Leaves the id of a process that only the end of its whole group stops.
const HANG: &str = "echo 'still waiting' >&2; sleep 100 & echo $! >sleeper.new; mv sleeper.new sleeper; wait";

struct Home {
    pebble: Pebble,
    folder: TempDir,
    /// Where pebble would try any other challenge.
    _unserved: Listener,
}

impl Home {
    /// The arguments are the shell commands of the hook's two actions.
    async fn new(present: &str, cleanup: &str) -> Self {
        let unserved = listener().await;
        let pebble = Pebble::start(unserved.local_addr().port(), Duration::from_hours(90 * 24)).await;
        let home = Self { pebble, folder: tempdir().unwrap(), _unserved: unserved };
        let script = format!(
            r#"#!/bin/sh
            cd "$(dirname "$0")"
            echo "$@" >>calls
            record='{{"host": "'$2'", "value": "'$3'"}}'
            tell() {{ curl --silent --show-error --fail --noproxy '*' --data "$record" "http://{}/$1"; }}
            if [ "$1" = present ]; then {present}; else {cleanup}; fi"#,
            home.pebble.dns_management
        );
        fs::write(home.hook(), script).unwrap();
        fs::set_permissions(home.hook(), Permissions::from_mode(0o700)).unwrap();
        home
    }

    /// A shell would make three commands of this name.
    fn hook(&self) -> PathBuf {
        self.folder.path().join("my hook; $(false)")
    }

    fn mode(&self, host: &str) -> TlsMode {
        let mut mode = self.pebble.mode(&self.folder.path().join("acme"), host);
        if let TlsMode::Acme { dns_hook, .. } = &mut mode {
            *dns_hook = Some(self.hook());
        }
        mode
    }

    async fn serve(&self) -> TestServer {
        TestServer::start(self.mode(HOST)).await
    }

    fn calls(&self) -> Vec<String> {
        fs::read_to_string(self.folder.path().join("calls")).unwrap_or_default().lines().map(String::from).collect()
    }

    #[track_caller]
    fn assert_cleaned_up(&self) {
        let calls = self.calls();
        let value = calls[0].rsplit(' ').next().unwrap();
        assert_eq!(calls, ["present", "cleanup"].map(|action| format!("{action} _acme-challenge.{HOST}. {value}")));
        assert!(!self.folder.path().join("acme/dns-record").exists());
    }

    async fn sleeper(&self) -> String {
        eventually("the hook to hang", async || fs::read_to_string(self.folder.path().join("sleeper")).ok()).await
    }
}

async fn line(text: &str) -> String {
    eventually(text, async || logged(text).pop()).await
}

async fn skip(time: Duration) {
    pause();
    advance(time).await;
    resume();
}

async fn skip_spreading() {
    line("waiting for the DNS record to spread").await;
    skip(Duration::from_mins(1)).await;
}

async fn ended(process: &str) {
    // An orphan may stay a zombie, where nothing reaps it.
    let state = || fs::read_to_string(format!("/proc/{}/stat", process.trim())).ok();
    eventually("the hook's child to end", async || state().is_none_or(|it| it.contains(") Z ")).then_some(())).await;
}

#[tokio::test]
async fn a_server_that_cannot_be_reached_gets_a_certificate() {
    // A helper that outlives the hook, with its standard error, holds nothing up.
    let home = Home::new(&format!("{SET_RECORD}; (while [ -e \"$0\" ]; do sleep 1; done &)"), CLEAR_RECORD).await;
    let server = home.serve().await;
    skip_spreading().await;
    eventually("a certificate", async || server.certificate(&home.pebble.root, HOST).await).await;
    line("serving the new certificate").await;
    home.assert_cleaned_up();
    assert_eq!(logged("WARN"), [""; 0]);
}

#[tokio::test]
async fn a_record_that_never_appears_is_refused_and_cleaned_up() {
    let home = Home::new("true", "true").await;
    let server = home.serve().await;
    skip_spreading().await;
    let failure = line("cannot get a certificate").await;
    assert!(failure.contains("TXT record") && !failure.contains("443"), "{failure}");
    home.assert_cleaned_up();
    assert_eq!(server.certificate(&home.pebble.root, HOST).await, None);
}

#[tokio::test]
async fn a_failing_hook_is_quoted_by_its_last_line_and_cleaned_up() {
    let home = Home::new("seq 100000 >&2; printf 'token=hunter2\\nno such zone \\377\\n' >&2; exit 3", "true").await;
    let _server = home.serve().await;
    let failure = line("cannot get a certificate").await;
    assert!(failure.contains("present` failed (exit status: 3), saying `no such zone"), "{failure}");
    assert_eq!(logged("hunter2"), [""; 0]);
    home.assert_cleaned_up();
}

#[tokio::test]
async fn a_failing_cleanup_costs_no_certificate() {
    let home = Home::new(SET_RECORD, "exit 1").await;
    let server = home.serve().await;
    skip_spreading().await;
    assert!(line("delete it by hand").await.contains("cleanup` failed (exit status: 1), saying nothing"));
    assert!(server.certificate(&home.pebble.root, HOST).await.is_some());
}

#[tokio::test]
async fn a_hook_that_hangs_is_killed_with_its_children_and_cleaned_up() {
    let home = Home::new(HANG, "true").await;
    let _server = home.serve().await;
    let sleeper = home.sleeper().await;
    skip(Duration::from_mins(10)).await;
    assert!(line("cannot get a certificate").await.contains("present` was killed after 10 minutes"));
    ended(&sleeper).await;
    home.assert_cleaned_up();
}

#[tokio::test]
async fn stopping_the_server_kills_the_hook_and_cleans_up() {
    let home = Home::new(HANG, "true").await;
    let server = home.serve().await;
    let sleeper = home.sleeper().await;
    server.stop().await;
    home.assert_cleaned_up();
    ended(&sleeper).await;
}

#[tokio::test]
async fn a_record_that_a_crash_left_is_removed_at_the_next_start() {
    let home = Home::new("true", "true").await;
    let server = home.serve().await;
    line("waiting for the DNS record to spread").await;
    server.crash().await;

    let _server = home.serve().await;
    let calls = eventually("another order", async || Some(home.calls()).filter(|calls| calls.len() == 3)).await;
    assert_eq!(calls[1], calls[0].replace("present ", "cleanup "));
}

#[tokio::test]
async fn a_hook_that_cannot_work_is_named() {
    let home = Home::new("true", "true").await;
    assert!(startup_error(home.mode("127.0.0.1")).await.contains("cannot prove control of the address 127.0.0.1"));

    fs::write(home.hook(), "#!/absent/interpreter\n").unwrap();
    let server = home.serve().await;
    assert!(line("cannot get a certificate").await.contains("present` cannot be run: No such file"));
    server.stop().await;

    fs::set_permissions(home.hook(), Permissions::from_mode(0o600)).unwrap();
    assert!(startup_error(home.mode(HOST)).await.contains("it is not an executable file"));
    fs::remove_file(home.hook()).unwrap();
    assert!(startup_error(home.mode(HOST)).await.contains("my hook; $(false) cannot be run: No such file"));
}
